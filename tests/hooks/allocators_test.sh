#!/usr/bin/env bash
# Other allocators give the verdicts of a plain build.
# shellcheck source=tests/support/shell.sh
source "$(dirname "$0")/../support/shell.sh"
plain=$1 own=$2

verdicts() {
  expect 1 "$@" stress --seed 1 --schedules 300 --jobs 1 --shrink off --json
  holds 'map(.kind // .verdict) == ["pass", "use-after-free", "leak", "use-after-free", "pass"]'
}

verdicts "$plain"
verdicts "$own"
for library in libtcmalloc_minimal.so.4 libjemalloc.so.2 libmimalloc.so.2; do
  verdicts env LD_PRELOAD=$library "$plain"
  same "$(cat err)" "" # where the loader would say that it found no such library
done

# A pass says so when a pool has hidden what became of a block, and only then.
expect 0 "$own" stress pool --seed 1 --schedules 10 --jobs 1
saw "the pool behind the program's own operator new"
expect 0 "$own" stress sound --seed 1 --schedules 10 --jobs 1
same "$(grep -c "pool" out)" 0
