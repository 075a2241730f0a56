// From a graph back to an order that its threads can run in.
#pragma once

#include <span>
#include <vector>

#include "proof/graph.hpp"
#include "strategies/strategy.hpp"

namespace heddle::detail {

// What makes an ordinary execution give this graph, with as few stale reads and switches as come
// readily. Under sequential consistency it has no stale read.
std::vector<Cue> cues_for(std::span<const Action> actions);

// The same graph with the highest thread first wherever there is a choice, as the search seldom has
// it; or with thread 0 before even that.
std::vector<Action> reversed(const Graph& graph, bool zero_first);

}  // namespace heddle::detail
