// The invariants of the packed-memory B-trees. docs/structures/packed-btree.md lists the rules.
#pragma once

#include <heddle/checker/invariants/violation.hpp>
#include <heddle/structures/packed/snapshot.hpp>

namespace heddle::invariants {

// The rules that hold between any two steps.
Result check_always(const structures::PackedShape& tree);

// Those, and the rules that hold when no operation is running.
Result check_at_rest(const structures::PackedShape& tree);

// The rules that hold from one snapshot of a tree to a later one. Both must pass check_always, and
// no key may have been erased and inserted again in between with the same value.
Result check_between(const structures::PackedShape& before, const structures::PackedShape& after);

}  // namespace heddle::invariants
