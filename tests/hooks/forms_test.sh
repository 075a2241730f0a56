#!/usr/bin/env bash
# Every form of access in forms/ is seen, however it is compiled and linked.
# shellcheck source=tests/support/shell.sh
source "$(dirname "$0")/../support/shell.sh"
targets=$1 compiler=$2

expect 0 cmake -G Ninja -S "$root/tests/hooks/forms" -B build -DHEDDLE_TARGETS="$targets" \
  -DCMAKE_CXX_COMPILER="$compiler"
expect 0 cmake --build build --parallel 1
programs=(build/forms/*)
same ${#programs[@]} 12
for program in "${programs[@]}"; do
  expect 0 "$program"
  echo "$program: $(grep -o '[0-9]* forms.*' out)"
done
