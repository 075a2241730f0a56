// The invariants of the exponential B-tree. docs/structures/exponential-btree.md lists the rules.
#pragma once

#include <heddle/checker/invariants/violation.hpp>
#include <heddle/structures/exponential_btree/snapshot.hpp>

namespace heddle::invariants {

// The rules that hold between any two steps.
Result check_always(const structures::ExponentialShape& tree);

// Those, and the rules that hold when no operation is running.
Result check_at_rest(const structures::ExponentialShape& tree);

}  // namespace heddle::invariants
