// The invariants of the ravl tree and its lazy variant. docs/structures/ravl.md lists the rules.
#pragma once

#include <cstdint>

#include <heddle/checker/invariants/violation.hpp>
#include <heddle/structures/ravl/snapshot.hpp>

namespace heddle::invariants {

// The height bound depends on the tree's past, which its shape does not tell. Counting too many
// of either only loosens the bound.
struct RavlInserts {
  std::uint64_t succeeded = 0;  // The paper's m. Count the running ones too.
  std::uint64_t running = 0;    // The paper's c.
};

// The rules that hold between any two steps, for a tree in ascending order.
Result check_always(const structures::RavlShape<std::int64_t>& tree, RavlInserts inserts);
Result check_always(const structures::RavlShape<std::uint64_t>& tree, RavlInserts inserts);

// Those, and the rules that hold when no operation is running.
Result check_at_rest(const structures::RavlShape<std::int64_t>& tree,
                     std::uint64_t successful_inserts);
Result check_at_rest(const structures::RavlShape<std::uint64_t>& tree,
                     std::uint64_t successful_inserts);

}  // namespace heddle::invariants
