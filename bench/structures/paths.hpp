// The length of a search, worked out on a snapshot so that the maps need count nothing.
#pragma once

#include <cstddef>
#include <heddle/structures/exponential_btree/snapshot.hpp>
#include <heddle/structures/ist/snapshot.hpp>
#include <heddle/structures/packed/snapshot.hpp>
#include <heddle/structures/ravl/snapshot.hpp>
#include <heddle/structures/skiptrie/snapshot.hpp>
#include <heddle/structures/splay_list/snapshot.hpp>

#include "subject.hpp"

namespace heddle::bench {

// The nodes from the root to the leaf, both included.
std::size_t path_to(const structures::RavlShape<Key>& tree, Key key);
std::size_t path_to(const structures::IstShape& tree, Key key);
std::size_t path_to(const structures::ExponentialShape& tree, Key key);

// The nodes whose keys are compared; for the SkipTrie those of a predecessor query, and its probes
// of the hash table besides.
std::size_t path_to(const structures::SplayShape<Key>& list, Key key);
std::size_t path_to(const structures::SkipTrieShape& trie, Key key);

// The levels of the index, and the cells that are scanned.
std::size_t path_to(const structures::PackedShape& tree, Key key);

}  // namespace heddle::bench
