#!/usr/bin/env bash
# list, stress and replay, as a user runs them.
# shellcheck source=tests/support/shell.sh
source "$(dirname "$0")/../support/shell.sh"
heddle=$1

expect 0 "$heddle" list --json
holds 'any(. == {name: "ravl", progress: "lock-free"}) and all(.name | startswith("sound/") | not)'
holds 'map(select(.name | startswith("broken/"))) | length >= 12'

expect 0 "$heddle" stress treiber-stack --seed 7 --schedules 3000
saw "treiber-stack: pass: 3,000 schedules"
expect 0 "$heddle" stress treiber-stack --seed 7 --schedules 40 --mode threads --json
holds 'length == 1 and .[0].verdict == "pass" and .[0].seed == 7 and .[0].steps > 0'
expect 0 "$heddle" stress --seed 7 --schedules 16 --json
holds 'length >= 10 and all(.verdict == "pass")'

expect 1 "$heddle" stress broken/aba-stack --seed 7 --schedules 100000 --json --out "it's here"
holds '.[0] | .verdict == "fail" and .kind == "not-linearizable" and .operations <= 8 and .switches >= 1'
replay=$(jq -r .replay out)
expect 1 "$heddle" check "$(jq -r .history out)"
expect 1 "$heddle" replay "$replay"
saw "treiber_stack.hpp:"
mv out first
for executor in fibers threads; do
  expect 1 "$heddle" replay "$replay" --executor "$executor"
  cmp -s out first || complain "the replay differs on $executor"
done

# The command that the report prints is one that a shell can run.
expect 1 "$heddle" stress broken/aba-stack --seed 7 --schedules 100000 --out "it's here"
expect 1 bash -c "$(sed -n 's/^Replay: *//p' out)"
saw "replayed from it's here/"

expect 0 "$heddle" stress treiber-stack --mutate --seed 7 --schedules 3000 --json
holds '.[0].mutants | map(select(.noticed and (.site | startswith("treiber_stack.hpp:")))) | length >= 2'

refused() {
  local cause=$1
  shift
  expect 2 "$heddle" "$@"
  saw "$cause"
}
refused 'there is no test "rvl"' stress rvl
refused "--colour" stress --colour
refused "--time" stress ravl --time soon
refused "--schedules" stress ravl --schedules -1
refused "--shard" stress ravl --shard 2/2
refused "--require needs --mode controlled" stress ravl --mode threads --require lock-free
refused "missing.replay" replay missing.replay
head -n 3 "$replay" >cut.replay
refused "cut.replay: line 3" replay cut.replay

for command in list stress replay merge check; do
  expect 0 "$heddle" "$command" --help
  saw "Example"
done
