// Lets a recursive snapshot notice a cycle, with no allocation.
#pragma once

namespace heddle::structures::detail {

// One link in the chain from a node to the root. Each lives in a frame of the recursion.
struct Ancestry {
  const void* node;
  const Ancestry* parent;

  bool is_cycle() const {
    for (const Ancestry* above = parent; above != nullptr; above = above->parent) {
      if (above->node == node) return true;
    }
    return false;
  }
};

}  // namespace heddle::structures::detail
