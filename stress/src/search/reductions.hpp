// The ways in which a failing execution might be made simpler. Each is only a proposal: the
// shrinker keeps it if the failure still happens.
#pragma once

#include <optional>
#include <vector>

#include "plan/subject.hpp"

namespace heddle::detail {

// Without the calls at these indices.
Execution without_calls(Execution execution, const std::vector<std::size_t>& indices);

// With a parallel call moved to a sequential part, or one thread's calls appended to another's.
std::vector<Execution> with_less_parallelism(const Subject& subject, const Execution& execution);

// With one oddity of the environment turned off.
std::vector<Execution> with_plainer_environment(const Execution& execution);

// With turn `index` left out, or joined to its thread's next turn or to all of them.
inline constexpr std::size_t kWaysToJoin = 3;
std::optional<Execution> with_fewer_turns(Execution execution, std::size_t index, std::size_t way);

// With the keys and values renumbered from 1, in the same order. Nothing if they are the test's
// own.
std::optional<Execution> with_small_arguments(const Subject& subject, Execution execution);

// Each has one bulk call with fewer items.
std::vector<Execution> with_narrower_calls(const Subject& subject, const Execution& execution);

}  // namespace heddle::detail
