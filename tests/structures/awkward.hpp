// The maps again, with values that are as awkward as the interface allows. Their copies, and the
// comparisons of those maps that take a comparator, pass through Trap.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

#include "structures/subjects.hpp"

namespace heddle::testing {

// Its `inspect` judges only the rules that an exception must leave true.
struct AwkwardSubject {
  const char* name;
  std::unique_ptr<AnyMap> (*make)(std::size_t reclaim_threshold);
};

std::span<const AwkwardSubject> awkward_subjects();

// In the whole program.
std::int64_t live_values();
std::int64_t misaligned_values();

}  // namespace heddle::testing
