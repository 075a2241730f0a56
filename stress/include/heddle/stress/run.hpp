// Runs tests: from a command line, or from any test framework.
#pragma once

#include <concepts>
#include <string>
#include <vector>

#include <heddle/stress/options.hpp>
#include <heddle/stress/result.hpp>
#include <heddle/stress/test.hpp>

namespace heddle {

// Searches for a failure, and shrinks and saves the first one. The structure runs in forked
// processes, so no crash or hang in it can end the caller. Prints nothing.
//
// If the environment variable HEDDLE_REPLAY names a replay file of this test, replays that instead.
StressResult stress(const AnyTest& test, const StressOptions& options = {});

// Runs a saved failure again.
StressResult replay(const AnyTest& test, const std::string& path);

// The commands `list`, `stress` and `replay`. Returns the exit status.
int main(int argc, const char* const* argv, const std::vector<AnyTest>& tests);

template <std::derived_from<AnyTest>... Tests>
int main(int argc, const char* const* argv, const Tests&... tests) {
  static_assert(sizeof...(Tests) > 0, "heddle::main needs at least one test");
  return heddle::main(argc, argv, std::vector<AnyTest>{tests...});
}

namespace detail {

// `main`, for a program that handles a further command itself and wants it in the help.
int main_with(int argc, const char* const* argv, const std::vector<AnyTest>& tests,
              const char* command, const char* description);

}  // namespace detail
}  // namespace heddle
