// How much of the code a run has reached, by the lines of the user's that have atomics on them.
#pragma once

#include <heddle/stress/result.hpp>
#include <optional>
#include <string>

#include "search/harvest.hpp"

namespace heddle::detail {

// Nothing if the run met no atomic, and missed none. `middle` is the index halfway through it.
std::optional<StressResult::Sites> count_sites(const Harvest& harvest, std::uint64_t middle);

// For a pass. With `at_least`, the counts are the largest of several shards'.
std::string describe_sites(const StressResult::Sites& sites, bool at_least = false);

}  // namespace heddle::detail
