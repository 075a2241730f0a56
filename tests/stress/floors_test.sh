#!/usr/bin/env bash
# The lint gate's rule on includes holds of the source, and notices each way of breaking it.
# shellcheck source=tests/support/shell.sh
source "$(dirname "$0")/../support/shell.sh"

expect 0 "$root/ci/floors" "$root/stress/src"

while read -r status file line; do
  rm -rf src
  mkdir -p "src/${file%/*}"
  echo "$line" >"src/$file"
  if ((status == 0)); then
    expect 0 "$root/ci/floors" src
  elif "$root/ci/floors" src 2>err; then
    complain "$file passed with $line"
  else
    saw "$file:1: "
  fi
done <<'END'
0 runtime/a.cpp #include "core/step.hpp"
0 runtime/a.cpp #include "runtime/a.hpp"
0 core/a.cpp #include <memory>
1 core/a.hpp #include "runtime/runtime.hpp"
1 core/a.hpp #  include <runtime/runtime.hpp>
1 judge/a.cpp #include "../search/worker.hpp"
1 memory/a.cpp #include "strategies/strategy.hpp"
1 attic/a.cpp #include "core/step.hpp"
END
