#!/usr/bin/env bash
# `--prove` finds each fault of the zoo at its smallest size, and proves its twin.
# shellcheck source=tests/support/shell.sh
source "$(dirname "$0")/../support/shell.sh"
heddle=$1
prove=(stress --prove --seed 1 --schedules 5000000 --jobs 1 --json)

# The last column is the twin's calls: the five sets take too long for a test at two. A failure that
# only the sampling found would count its schedules apart from the executions.
while read -r name threads ops twin_ops; do
  expect 1 "$heddle" "${prove[@]}" "broken/$name" --threads "$threads" --ops "$ops" --shrink off
  holds '.[0] | .executions == .schedules'
  kind=$(jq -r .kind out)
  expect 1 "$heddle" replay "$(jq -r .replay out)" --json
  holds ".[0] | .kind == \"$kind\" and .diverged_at == null"
  expect 0 "$heddle" "${prove[@]}" "sound/$name" --ops "$twin_ops"
  holds '.[0] | .proved and .executions > 0'
  echo "$name" >>tested
done <<'END'
aba-stack 3 1 2
double-checked-singleton 2 2 2
early-epoch-stack 2 1 2
early-free-count 2 2 2
early-free-stack 2 1 2
index-order-ring 3 1 2
lapless-ring 3 2 2
lock-order-queue 2 1 2
lost-shutdown-pool 2 2 2
lost-wake-up-queue 3 2 2
migration-map 2 1 1
missing-acquire-ring 2 1 2
old-size-bitmap 3 1 1
reset-tag-queue 2 3 2
rotation-tree 2 1 1
three-thread-counter 3 2 2
unfenced-dekker 2 1 2
unfenced-deque 3 1 2
unfenced-epoch 2 1 2
unfenced-eventcount 2 1 2
unfenced-hazard 2 1 2
unfenced-seqlock 2 1 2
unmarked-list 2 1 1
unvalidated-lazy-list 2 1 1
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
