// Pictures of snapshots. Each must cope with a snapshot that breaks any rule.
#pragma once

#include <cstddef>
#include <cstdint>

#include <heddle/checker/invariants/drawing.hpp>
#include <heddle/structures/exponential_btree/snapshot.hpp>
#include <heddle/structures/packed/snapshot.hpp>
#include <heddle/structures/ravl/snapshot.hpp>
#include <heddle/structures/skiptrie/snapshot.hpp>
#include <heddle/structures/splay_list/snapshot.hpp>

namespace heddle::invariants {

// The offender is an index into `nodes`. `Key` is a 64-bit integer.
template <class Key>
Drawing draw(const structures::RavlShape<Key>& tree, std::size_t offender);
template <class Key>
Drawing draw(const structures::SplayShape<Key>& list, std::size_t offender, unsigned depth);
Drawing draw(const structures::ExponentialShape& tree, std::size_t offender);

// The offender is a slot, or the separator of the region that starts there.
Drawing draw(const structures::PackedShape& tree, std::size_t slot, bool is_separator);

Drawing draw(const structures::SkipTrieShape& trie,
             const structures::SkipTrieShape::Node& offender);
Drawing draw(const structures::SkipTrieShape& trie,
             const structures::SkipTrieShape::Prefix& offender, std::string name);

}  // namespace heddle::invariants
