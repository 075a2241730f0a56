#!/usr/bin/env bash
# `--prove` finds each fault of the zoo at its smallest size, and proves its twin.
# shellcheck source=tests/support/shell.sh
source "$(dirname "$0")/../support/shell.sh"
heddle=$1
prove=(stress --prove --seed 1 --schedules 5000000 --jobs 1 --json)

# The last column is the twin's calls: the five sets take too long for a test at two.
while read -r name threads ops twin_ops; do
  expect 1 "$heddle" "${prove[@]}" "broken/$name" --threads "$threads" --ops "$ops" --shrink off
  kind=$(jq -r .kind out)
  expect 1 "$heddle" replay "$(jq -r .replay out)" --json
  holds ".[0] | .kind == \"$kind\" and .diverged_at == null"
  expect 0 "$heddle" "${prove[@]}" "sound/$name" --ops "$twin_ops"
  holds '.[0] | .proved and .executions > 0'
  echo "$name" >>tested
done <<'END'
TABLE
END
same "$("$heddle" list | grep -c ^broken/)" "$(wc -l <tested)"

expect 3 "$heddle" stress treiber-stack --prove --schedules 500
saw "sizes finished (threads x calls): 1 x 1, 1 x 2, 2 x 1"
expect 2 "$heddle" stress treiber-stack --prove --mode threads

# Only all the shards together make a proof, and only if they agree on how to divide it.
expect 0 "$heddle" "${prove[@]}" treiber-stack
executions=$(jq .executions out)
for shard in 0 1 2; do "$heddle" "${prove[@]}" treiber-stack --shard $shard/3; done >shards.json
jq -se 'all(.proved | not)' shards.json >/dev/null || complain "a shard claims the proof"
expect 0 "$heddle" merge shards.json --json
holds ".[0] | .proved and .executions == $executions"
head -n 2 shards.json >some.json
expect 3 "$heddle" merge some.json --json
holds '.[0].proved | not'
jq -c 'if .shard == 1 then .division = "0" else . end' shards.json >other.json
expect 3 "$heddle" merge other.json
saw "shard 1 divided the proof in another way"
