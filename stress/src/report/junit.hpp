// Results as the JUnit XML that CI services display.
#pragma once

#include <heddle/stress/result.hpp>
#include <span>
#include <string>

namespace heddle::detail {

struct TimedResult {
  StressResult result;
  double seconds = 0;
};

// A verdict of `unknown` is an error there, never a pass or a skipped test.
std::string to_junit(std::string_view suite, std::span<const TimedResult> results);

}  // namespace heddle::detail
