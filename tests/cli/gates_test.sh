#!/usr/bin/env bash
# JUnit files, and saved failures as a regression suite.
# shellcheck source=tests/support/shell.sh
source "$(dirname "$0")/../support/shell.sh"
heddle=$1

count() { xmllint --xpath "count($1)" results/junit.xml; }

expect 1 "$heddle" stress treiber-stack broken/lock-order-queue broken/unmarked-list \
  --seed 1 --schedules 5000 --junit results/junit.xml --out $'<saved & "odd"\x01\xff>'
same "$(count //testcase)" 3
same "$(count '//testcase[@name="broken/lock-order-queue"]/failure[@type="deadlock"]')" 1
same "$(count '//testsuite[@failures=2][@errors=0]')" 1
mv '<saved'* saved

# An old file must not stand for a run that never started.
expect 2 "$heddle" stress nothing --junit results/junit.xml
same "$(count //error)" 1
expect 2 "$heddle" stress treiber-stack --schedules 10 --junit results/junit.xml/below
saw "treiber-stack: pass"

expect 1 "$heddle" replay saved --json
holds 'map(.kind) == ["deadlock", "not-linearizable"]'

# The same failures, after the code has been fixed.
mkdir fixed
for file in saved/*.replay; do sed 's|"broken/|"sound/|' "$file" >"fixed/${file##*/}"; done
expect 3 "$heddle" replay fixed/*unmarked*
saw "diverged at step"
expect 0 "$heddle" replay fixed --schedules 2000 --junit results/junit.xml
saw "diverged at step"
saw "Searching again from its scenario"
same "$(count //testcase)" 2

# The schedule no longer fits, but the fault is still there.
mkdir moved
sed -e 's|"turns":.*|"turns":[]}|' saved/*unmarked*.replay >moved/list.replay
expect 1 "$heddle" replay moved --json --out again
holds '.[0] | .verdict == "fail" and .diverged_at > 0 and (.replay | startswith("again/"))'

echo "{" >fixed/a.replay
expect 2 "$heddle" replay fixed --schedules 100
saw "a.replay: line 1"
saw "Searching again"
mkdir empty
expect 2 "$heddle" replay empty

# With no room for files, the terminal still gets the seed and the report.
expect 1 bash -o pipefail -c '(trap "" XFSZ; ulimit -f 0; exec "$@") 2>&1 | cat' - \
  "$heddle" stress broken/unmarked-list --seed 3 --json --out full
saw "What went wrong"
saw "--seed 3"
same "$(ls -A full)" ""
