#!/usr/bin/env bash
# The third-party libraries of examples/libraries give what docs/examples.md says that they do.
# shellcheck source=tests/support/shell.sh
source "$(dirname "$0")/../support/shell.sh"
examples=$1/example

stress() { expect "$1" "${examples}_$2" stress "${@:3}" --seed 1 --schedules 4000 --jobs 1 --json; }

stress 1 moodycamel moodycamel
holds '.[0] | .kind == "not-linearizable" and .operations <= 4'
stress 0 moodycamel moodycamel-spsc
briefly() { expect 0 "${examples}_$1" stress "${@:2}" --seed 1 --schedules 1000 --jobs 1; }
briefly moodycamel moodycamel-tokens
briefly atomic_queue atomic-queue-integers atomic-queue2

stress 0 xenium xenium-queue-hazard xenium-set-hazard
stress 0 boost_lockfree boost-stack boost-queue
stress 0 libcuckoo libcuckoo-roomy
expect 0 "${examples}_onetbb" stress tbb-queue --seed 1 --schedules 500 --jobs 1 --memory-model sc
expect 0 "${examples}_onetbb" stress tbb-hash-map --seed 1 --schedules 500 --jobs 1
expect 0 "${examples}_libcds" stress cds-queue --seed 1 --schedules 500 --jobs 1 --races off \
  --memory-model sc

# The faults that they do have.
fault() {
  expect 1 "${examples}_$1" stress "$2" --seed 1 --schedules 100000 --jobs 1 "${@:4}" && saw "$3"
}
fault xenium xenium-queue-epoch "deletable_object.hpp"
fault boost_lockfree broken/boost-stack-races "freelist.hpp"
fault atomic_queue atomic-queue "This is a payload"
fault atomic_queue atomic-queue-total-order "not linearizable" --shrink off
# A resize follows thousands of steps of search for a free slot, which make shrinking slow.
fault libcuckoo broken/libcuckoo-races "cuckoohash_map.hh:1833" --shrink off
fault libcuckoo libcuckoo "bucket_container.hh:181" --shrink off
fault libcuckoo libcuckoo-unlock "cuckoohash_map.hh:894" --shrink off --memory-model sc
fault onetbb tbb-queue "acquire for the load at _concurrent_queue_base.h:126" --shrink off
fault libcds cds-queue "libcds.so.2.3.3, which is not instrumented" --shrink off
fault libcds cds-skip-list "returned true, but it could only have returned false" --shrink off \
  --races off --memory-model sc
