// Processes that take turns. A shared machine's speed drifts severalfold within a minute, so two
// maps can be compared only if they are timed through the same minute.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "measure.hpp"

namespace heddle::bench {

// Lets each of the others have a turn.
using Pause = std::function<void()>;

struct Player {
  std::string name;
  std::function<std::vector<Result>(const Pause&)> play;
};

// Runs each in a process of its own, one at a time, and returns their results in their order.
// Throws std::runtime_error if one throws or crashes.
std::vector<Result> take_turns(std::span<const Player> players);

}  // namespace heddle::bench
