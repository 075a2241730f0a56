#pragma once

#include <cstdint>
#include <filesystem>
#include <heddle/stress/run.hpp>
#include <optional>

namespace heddle::catalog {

inline StressOptions options_for(std::uint64_t schedules) {
  return {.seed = 1,
          .schedules = schedules,
          .shrink = false,
          .jobs = 1,
          .out = std::filesystem::temp_directory_path() / "heddle-catalog-tests",
          .step_limit = 50'000};
}

inline StressResult run(const AnyTest& test, std::uint64_t schedules,
                        std::optional<Progress> require = std::nullopt) {
  StressOptions options = options_for(schedules);
  options.require = require;
  return stress(test, options);
}

inline StressResult prove(const AnyTest& test) {
  StressOptions options = options_for(1'000'000);
  options.prove = true;
  return stress(test, options);
}

}  // namespace heddle::catalog
