// The invariants of the SkipTrie. docs/structures/skiptrie.md lists the rules.
#pragma once

#include <heddle/checker/invariants/violation.hpp>
#include <heddle/structures/skiptrie/snapshot.hpp>

namespace heddle::invariants {

// The rules that hold between any two steps.
Result check_always(const structures::SkipTrieShape& trie);

// Those, and the rules that hold when no operation is running.
Result check_at_rest(const structures::SkipTrieShape& trie);

}  // namespace heddle::invariants
