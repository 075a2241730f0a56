// How soon one fault is found, over several seeds.
#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <vector>

namespace heddle::bench {

struct Hunt {
  std::uint64_t seeds = 20;
  std::uint64_t first_seed = 1;
  std::uint64_t budget = 100'000;  // of schedules
};

struct Cell {
  double schedules = 0;  // medians; a miss counts as the budget
  double milliseconds = 0;
  unsigned misses = 0;
};

inline double median(std::vector<double> values) {
  std::ranges::sort(values);
  return (values[values.size() / 2] + values[(values.size() - 1) / 2]) / 2;
}

// In a test program that was built elsewhere, with races and leaks off. The time is that of the
// whole process. Both throw std::runtime_error.
std::vector<std::string> tests_in(const std::string& program);
Cell measure_outside(const std::string& program, const std::string& test,
                     const std::string& strategy, const Hunt& hunt);

}  // namespace heddle::bench
