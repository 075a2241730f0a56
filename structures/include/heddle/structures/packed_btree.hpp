// The packed-memory cache-oblivious B-tree with locks: one sorted array with gaps, under a static
// search tree.
//
// Michael A. Bender, Jeremy T. Fineman, Seth Gilbert and Bradley C. Kuszmaul, "Concurrent
// Cache-Oblivious B-Trees", SPAA 2005, section 4. It departs from the paper in having sentinels,
// versions and an index that only falls, and in adding atomic ordered queries and reclamation;
// docs/structures/packed-btree.md has the reasons.
#pragma once

#include <concepts>

#include <heddle/structures/packed/locked_cells.hpp>
#include <heddle/structures/packed/map.hpp>

namespace heddle::structures {

// An ordered map from integers, for any number of threads. Values must be copy-constructible.
// Updates take locks, and so does a `range` that an update has disturbed; other queries never do.
// The operations are in packed/map.hpp. Constructors throw std::invalid_argument on bad options.
template <std::integral Key, class Value>
class PackedBTree : public detail::packed::Map<Key, Value, detail::packed::LockedCells> {
 public:
  using PackedBTree::Map::Map;
};

}  // namespace heddle::structures
