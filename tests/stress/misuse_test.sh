#!/usr/bin/env bash
# A test that is written wrongly gets one error from the compiler, in plain words.
# shellcheck source=tests/support/shell.sh
source "$(dirname "$0")/../support/shell.sh"
compiler=$1

cat >misuse.cpp <<'END'
#include <heddle/heddle.hpp>
struct Q {};
void bind(heddle::Test<Q>& test) {
  test.op("a", [](Q&, double) {});
  test.op("b", [](int) {});
  test.op("c", [](Q& q) { return &q; });
  test.make([] { return Q(); });
}
END
expect 1 "$compiler" -std=c++20 -fsyntax-only misuse.cpp \
  -I"$root/stress/include" -I"$root/checker/include" -I"$root/histories/include"
saw "arguments must be integers"
saw "takes the structure by reference"
saw "must return void, bool, an integer"
saw "returns a std::unique_ptr"
same "$(grep -c 'error:' err)" 4
