#!/usr/bin/env bash
# The default search finds each fault of the zoo, and passes its sound twin.
# shellcheck source=tests/support/shell.sh
source "$(dirname "$0")/../support/shell.sh"
heddle=$1

while read -r name kinds; do
  expect 1 "$heddle" stress "broken/$name" --seed 1 --schedules 100000 --jobs 1 --json
  kind=$(jq -r .kind out)
  [[ " $kinds " == *" $kind "* ]] || complain "broken/$name gave $kind"
  expect 1 "$heddle" replay "$(jq -r .replay out)" --json
  holds ".[0] | .kind == \"$kind\" and .diverged_at == null"
  expect 0 "$heddle" stress "sound/$name" --seed 1 --schedules 10000 --jobs 1
  echo "broken/$name" >>tested
done <<'END'
aba-stack not-linearizable
double-checked-singleton data-race
early-free-count use-after-free
early-epoch-stack use-after-free
early-free-stack use-after-free
index-order-ring not-linearizable
lapless-ring not-linearizable livelock
lock-order-queue deadlock
lost-shutdown-pool deadlock
lost-wake-up-queue deadlock
migration-map not-linearizable
missing-acquire-ring data-race
old-size-bitmap not-linearizable
reset-tag-queue not-linearizable livelock
rotation-tree not-linearizable
three-thread-counter not-linearizable
unfenced-dekker data-race
unfenced-deque not-linearizable
unfenced-epoch use-after-free data-race
unfenced-eventcount deadlock
unfenced-hazard use-after-free data-race
unfenced-seqlock not-linearizable
unmarked-list not-linearizable
unvalidated-lazy-list not-linearizable
END
same "$("$heddle" list | grep -c ^broken/)" "$(wc -l <tested)"

# These need a stale read.
mapfile -t unfenced < <(grep unfenced- tested)
same 6 "${#unfenced[@]}"
expect 0 "$heddle" stress "${unfenced[@]}" --memory-model sc --seed 1 --schedules 3000 --jobs 1

# This one takes three threads and four preemptions.
expect 1 "$heddle" stress broken/three-thread-counter --seed 1 --schedules 100000 --json
search=(stress --strategy exhaustive --schedules 2000000 --scenario "$(jq -r .replay out)")
expect 0 "$heddle" "${search[@]}" --preemptions 3
saw "covered everything"
expect 1 "$heddle" "${search[@]}" --preemptions 6
expect 0 "$heddle" stress broken/three-thread-counter --seed 1 --schedules 20000 --threads 2

# What version 0.2.0 saved of each of its faults still takes the same steps to the same failure.
for file in "$root"/tests/cli/released/*.replay; do
  expect 1 "$heddle" replay "$file" --json
  holds ".[0] | .kind == $(head -n 1 "$file" | jq .kind) and .diverged_at == null"
done
