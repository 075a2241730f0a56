#pragma once

#include <cstdint>
#include <filesystem>
#include <heddle/stress/run.hpp>
#include <optional>

namespace heddle::catalog {

inline StressResult run(const AnyTest& test, std::uint64_t schedules,
                        std::optional<Progress> require = std::nullopt) {
  return stress(test, {.seed = 1,
                       .schedules = schedules,
                       .require = require,
                       .shrink = false,
                       .jobs = 1,
                       .out = std::filesystem::temp_directory_path() / "heddle-catalog-tests",
                       .step_limit = 50'000});
}

}  // namespace heddle::catalog
