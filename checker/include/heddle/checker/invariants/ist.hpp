// The invariants of the interpolation search tree, plain and adaptive. docs/structures/ist.md and
// docs/structures/adaptive-ist.md list the rules.
#pragma once

#include <heddle/checker/invariants/violation.hpp>
#include <heddle/structures/ist/snapshot.hpp>

namespace heddle::invariants {

// The rules that hold between any two steps.
Result check_always(const structures::IstShape& tree);

// Those, and the rules that hold when no operation is running.
Result check_at_rest(const structures::IstShape& tree);

// The rules that hold from one snapshot of a tree to any later one. Both must pass check_always.
Result check_between(const structures::IstShape& before, const structures::IstShape& after);

}  // namespace heddle::invariants
