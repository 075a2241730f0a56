#!/usr/bin/env bash
# Reports speak in the names of the code under test.
# shellcheck source=tests/support/shell.sh
source "$(dirname "$0")/../support/shell.sh"
names=$1 heddle=$2

fail() { expect 1 "$1" stress "$2" --seed 1 --schedules 500 --jobs 1 --shrink off; }

fail "$names" all
for step in 'add slots_[3].sequence' 'add fixed_[1][2].sequence' 'add vector_[2].sequence' \
  'add Slot#1.sequence' 'add counts.grid[1][2]' 'add thread1.own_slot.sequence' \
  'store cursor_ = &slots_[2]' 'exchange head_: 0 => Node#2' 'store Node#2.next' 'add Node#2.uses' \
  'store tagged_ = Tagged#3+1' 'add Tagged#3.second' 'free Tagged#3' 'lock mutex_' \
  'Node#2    24 bytes'; do
  saw "$step"
done
# Nothing says what this block holds.
saw 'store #4+16'

line=$(grep -n "the caller's line" "$root/tests/report/names.cpp" | cut -d: -f1)
same "$(grep -c "wrapped_.value_.* names.cpp:$line\$" out)" 2

expect 1 "$names" replay heddle-failures/all-*.replay --html page.html
grep -qF 'add slots_[3].sequence' page.html || complain "the page has no names"

fail "$names" race
saw 'thread 1 writes slots_[1].item'
fail "$names" local
saw 'thread 1 writes slot.item'

# Optimised code.
fail "$heddle" broken/aba-stack
saw 'load top_ -> Node#'
grep -qE 'load Node#[0-9]+[.]next' out || complain "no member of a node has its name"
