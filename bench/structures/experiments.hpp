// What is measured, and what each map is held to.
#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

#include "workload.hpp"

namespace heddle::bench {

// Each subject is filled with the keys once, and then given the workloads in order.
struct Experiment {
  enum class Filling : std::uint8_t { one_thread, every_core, in_bulk };

  std::string_view filling_name;  // The benchmark that the filling counts as, if any.
  KeySet::Spread spread;
  std::size_t keys;
  std::vector<Workload> workloads = {};
  std::vector<std::string_view> subjects = {};  // Empty for all.
  Filling filling = Filling::one_thread;
};

// The subject must reach `ratio` times the throughput of the baseline, or else of the best
// concurrent one.
struct Target {
  std::string_view benchmark;
  std::size_t keys;
  std::string_view subject;
  double ratio;
  std::string_view baseline = {};
};

// `most_keys` is 10^7, or 10^6 in a quick run.
std::vector<Experiment> experiments(std::size_t most_keys);
std::vector<Target> targets(std::size_t most_keys);

}  // namespace heddle::bench
