#!/usr/bin/env bash
# One run as several processes, under a real mpirun, and merged.
# shellcheck source=tests/support/shell.sh
source "$(dirname "$0")/../support/shell.sh"
heddle=$1

run=(stress treiber-stack sound/unmarked-list --schedules 3000 --jobs 1 --json)
mpi=(mpirun --allow-run-as-root --oversubscribe --mca orte_abort_on_non_zero_status 0 -n 3)

expect 0 "${mpi[@]}" "$heddle" "${run[@]}" --shard auto
mv out shards.json
expect 0 "$heddle" "${run[@]}" --seed "$(jq -s '.[0].seed' shards.json)"
mv out whole.json
expect 0 "$heddle" merge shards.json --json --junit merged.xml
cmp -s out whole.json || complain "the shards do not add up to the whole"
same "$(xmllint --xpath 'count(//testcase)' merged.xml)" 2

jq -c 'select(.shard != 1)' shards.json >some.json
expect 3 "$heddle" merge - <some.json
saw "missing shard 1 (of 3)"
jq -c 'select(.name == "treiber-stack")' shards.json >cut.json
expect 3 "$heddle" merge cut.json
saw "no shard has a result for 1 of the 2 tests"
expect 2 "$heddle" merge shards.json some.json
saw "some.json: line 1: shard"
expect 2 "$heddle" merge whole.json

# A program's outcomes add up too.
line='{"name":"p","verdict":"pass","seed":1,"schedules":3,"steps":9,"operations_checked":0,"shards":2,"tests":1,"flags":"f"}'
jq -c '. + {shard: 0, outcomes: [{value: [0], schedules: 1}, {value: "a", schedules: 2}]},
       . + {shard: 1, outcomes: [{value: [0], schedules: 3}]}' <<<"$line" >outcomes.json
expect 0 "$heddle" merge outcomes.json --json
holds '.[0].outcomes == [{value: "a", schedules: 2}, {value: [0], schedules: 4}]'
expect 2 "$heddle" merge /dev/null

"$heddle" "${run[@]}" --shard 1/3 --seed 1 >other-seed.json
expect 2 "$heddle" merge some.json other-seed.json
saw "has seed 1"
"$heddle" "${run[@]}" --shard 1/3 --seed "$(jq -s '.[0].seed' shards.json)" --races off >other-flags.json
expect 2 "$heddle" merge some.json other-flags.json
saw "other flags"

"${mpi[@]}" "$heddle" stress broken/missing-acquire-ring --seed 1 --schedules 3000 --shard auto \
  --json >failed.json 2>err || true
same "$(grep -c '"fail"' failed.json)" 3
expect 1 "$heddle" merge failed.json
same "$(grep -c FAIL out)" 1
saw "in shards 0, 1, 2"

for shard in 0 1; do
  expect 1 "$heddle" stress broken/aba-stack --seed "$shard" --shrink off --out "found$shard"
  sed 's#broken/#sound/#' "found$shard"/*.replay >"scenario$shard.replay"
  "$heddle" stress --scenario "scenario$shard.replay" --seed 1 --schedules 300 --shard "$shard/2" \
    --json >"scenario$shard.json"
done
expect 2 "$heddle" merge scenario0.json scenario1.json
saw "other flags"

slurm() { expect 0 env "$@" "$heddle" stress treiber-stack --schedules 100 --shard auto --json; }
slurm SLURM_JOB_ID=5 SLURM_PROCID=2 SLURM_NTASKS=4
holds '.[0] | .shard == 2 and .shards == 4'
slurm SLURM_PROCID=0 SLURM_NTASKS=1 SLURM_ARRAY_JOB_ID=5 SLURM_ARRAY_TASK_{ID=3,MIN=1,COUNT=8}
holds '.[0] | .shard == 2 and .shards == 8'
slurm SLURM_ARRAY_JOB_ID=5 SLURM_ARRAY_TASK_{ID=25,MIN=5,STEP=10,COUNT=4}
holds '.[0] | .shard == 2 and .shards == 4'
expect 2 env -i "$heddle" stress treiber-stack --shard auto
saw "not running under Open MPI or Slurm"
