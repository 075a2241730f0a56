// One-line assertions for Catch2, version 2 or 3. Include Catch2 first.
//
//   HEDDLE_REQUIRE(test, {.schedules = 10'000});
#pragma once

#include <heddle/heddle.hpp>

#define HEDDLE_DETAIL_ASSERT(assertion, ...)                                    \
  do {                                                                          \
    const ::heddle::StressResult heddle_result = ::heddle::stress(__VA_ARGS__); \
    INFO(heddle_result.report);                                                 \
    assertion(heddle_result.passed());                                          \
  } while (false)

#define HEDDLE_REQUIRE(...) HEDDLE_DETAIL_ASSERT(REQUIRE, __VA_ARGS__)
#define HEDDLE_CHECK(...) HEDDLE_DETAIL_ASSERT(CHECK, __VA_ARGS__)
