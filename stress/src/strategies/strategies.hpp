#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "strategies/strategy.hpp"

namespace heddle::detail {

// The names that `--strategy` takes, the default first.
std::vector<std::string> strategy_names();

// Null for an unknown name.
std::unique_ptr<Strategy> make_strategy(std::string_view name);

}  // namespace heddle::detail
