#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "strategies/strategy.hpp"

namespace heddle::detail {

// The names that `--strategy` takes, the default first.
std::vector<std::string> strategy_names();

// This one decides how many schedules a scenario gets, so it has a search of its own.
inline constexpr std::string_view kMixed = "mixed";
inline constexpr std::string_view kExhaustive = "exhaustive";

// Null for that, or for an unknown name.
std::unique_ptr<Strategy> make_strategy(std::string_view name);

}  // namespace heddle::detail
