#pragma once

#include <cstddef>
#include <span>
#include <string_view>
#include <vector>

#include "experiments.hpp"

namespace heddle::bench {

struct Settings {
  unsigned cores = 1;
  double seconds = 0;  // For each workload.
  bool wall_clock = false;
};

// The names are literals, so they outlive the process that measured it. 0 is "not measured".
struct Result {
  std::string_view benchmark;
  std::string_view subject;
  std::size_t keys = 0;
  unsigned threads = 1;
  double operations_a_second = 0;
  double path_length = 0;
  double bytes_a_key = 0;
  double moves_an_insert = 0;
};

// Each subject has a process of its own, so that all start from the same heap. They take turns, as
// many as memory can hold. Throws std::runtime_error if a checksum is wrong or a subject crashes.
std::vector<Result> measure(const Experiment& experiment, const KeySet& keys,
                            std::span<const SubjectType> types, const Settings& settings);

}  // namespace heddle::bench
