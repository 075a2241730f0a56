#!/usr/bin/env bash
# Inline assembly, prebuilt libraries and allocators of the user's own.
# shellcheck source=tests/support/shell.sh
source "$(dirname "$0")/../support/shell.sh"
unseen=$1

stress() { expect "$1" "$unseen" stress "${@:2}" --seed 1 --schedules 300 --jobs 1 --shrink off; }
lacks() { same "$(grep -cF -- "$1" out)" 0; }
assembly() { saw "inline assembly at unseen.cpp:$(grep -n -m1 "$1" "$root/tests/report/unseen.cpp" | cut -d: -f1)"; }

# A sound lock or fence in assembly is no failure, and a race beside harmless assembly still is.
stress 3 assembly
assembly xchgl
stress 3 fence
assembly mfence
stress 1 pause
lacks "cannot see into"

# Nor is a wait for a thread that heddle has switched out.
stress 3 assembly --races off --hang-time 100ms
assembly xchgl
stress 3 library --races off --hang-time 100ms
saw libprebuilt.so

expect 0 "$unseen" stress assembly --mode threads --seed 1 --schedules 10
expect 1 "$unseen" stress early --mode threads --seed 1 --schedules 300 --hang-time 200ms
saw not-linearizable

stress 1 library
saw "libprebuilt.so, which is not instrumented"
lacks allocate_with
stress 1 undeclared
saw "not from malloc"
saw allocate_with

stress 0 declared pool
stress 1 late
saw "thread 1 reads Cell#1.value"
saw "had freed Cell#1"
stress 1 twice
saw "Double free"

stress 0 kept
stress 1 lost
saw "FAIL (leak)"
saw libprebuilt.so
