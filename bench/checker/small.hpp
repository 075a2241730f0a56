// Times the checker as a stress test calls it: short histories, one reused Checker, and no witness.
#pragma once

#include <fmt/core.h>

#include <algorithm>
#include <ctime>
#include <stdexcept>

#include <heddle/checker/check.hpp>

#include "checker/support/workload.hpp"

namespace heddle::bench {

inline double microseconds_a_check(testing::Workload workload, std::size_t operations) {
  workload.count = operations;
  workload.threads = 3;
  workload.keys = std::min(workload.keys, 6U);
  std::vector<History> histories(1000);
  for (History& history : histories) {
    ++workload.seed;
    history = generate(workload);
  }
  Checker checker(Model::of(histories[0]), {.witness = false});
  constexpr std::size_t checks = 100'000;
  const std::clock_t start = std::clock();
  for (std::size_t i = 0; i < checks; ++i) {
    if (checker.check(histories[i % histories.size()]).verdict != Verdict::linearizable) {
      throw std::logic_error("a false alarm");
    }
  }
  return static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC * 1e6 / checks;
}

inline void time_small_checks(const testing::Workload& workload) {
  fmt::print("{:<24}{:8.1f} us, and {:.1f} us for 30\n", "  10 operations",
             microseconds_a_check(workload, 10), microseconds_a_check(workload, 30));
}

}  // namespace heddle::bench
