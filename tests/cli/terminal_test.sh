#!/usr/bin/env bash
# The progress line, Ctrl-C, and a replay under gdb.
# shellcheck source=tests/support/shell.sh
source "$(dirname "$0")/../support/shell.sh"
heddle=$1

# Presses Ctrl-C once the progress line has shown some schedules.
interrupt() {
  for _ in {1..3000}; do
    grep -qE 'treiber-stack: [0-9]+ s, [1-9][0-9,]* schedules' out && break
    sleep 0.1
  done
  printf '\003'
}
expect 3 script -qefc "exec $(printf %q "$heddle") stress treiber-stack --time 1h" /dev/null < <(interrupt)
saw "unknown (interrupted; no failure so far)"
saw "operations checked"

expect 1 "$heddle" stress broken/early-free-stack --seed 1 --schedules 10000 --json
replay=$(jq -r .replay out)
expect 0 gdb -q -nx -batch -iex "set debuginfod enabled off" -ex run -ex backtrace --args "$heddle" replay "$replay"
saw SIGTRAP
grep -qE '^#.*CountedStack.*pop.*counted_stack.hpp' out || complain "gdb did not stop in the failing call"

expect 1 "$heddle" stress broken/early-free-count --seed 1 --schedules 1000 --json
replay=$(jq -r .replay out)
expect 0 gdb -q -nx -batch -iex "set debuginfod enabled off" -ex run -ex backtrace --args "$heddle" replay "$replay"
grep -qE '^#.*CountedObject.*release.*counted_object.hpp' out || complain "gdb did not stop in the program's thread"
expect 1 "$heddle" replay "$replay" --html page.html
grep -q "start thread 1" page.html || complain "the page has no trace of the program"
