// RC11's axioms, with C++20's release sequences, on a whole execution graph. It shares nothing with
// memory/views.hpp, which makes the executions, so that a slip there cannot become a false alarm.
#pragma once

#include <span>

#include "core/graph.hpp"

namespace heddle::detail {

// The name of an axiom that the graph breaks, or null if the model allows it.
const char* broken_axiom(std::span<const Node> graph);

}  // namespace heddle::detail
