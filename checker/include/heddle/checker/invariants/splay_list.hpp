// The invariants of the splay-list. docs/structures/splay-list.md lists the rules.
#pragma once

#include <cstdint>

#include <heddle/checker/invariants/violation.hpp>
#include <heddle/structures/splay_list/snapshot.hpp>

namespace heddle::invariants {

// The rules that hold between any two steps, for a list in ascending order.
Result check_always(const structures::SplayShape<std::int64_t>& list);
Result check_always(const structures::SplayShape<std::uint64_t>& list);

// Those, and the rules that hold when no operation is running.
Result check_at_rest(const structures::SplayShape<std::int64_t>& list);
Result check_at_rest(const structures::SplayShape<std::uint64_t>& list);

// Those, and Lemma 2, for a list on which no two operations have ever overlapped.
Result check_sequential(const structures::SplayShape<std::int64_t>& list);
Result check_sequential(const structures::SplayShape<std::uint64_t>& list);

}  // namespace heddle::invariants
