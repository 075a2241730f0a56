// The lock-free packed-memory cache-oblivious B-tree: markers and helping in place of locks.
//
// Michael A. Bender, Jeremy T. Fineman, Seth Gilbert and Bradley C. Kuszmaul, "Concurrent
// Cache-Oblivious B-Trees", SPAA 2005, section 5. Besides the departures of the tree with locks, it
// builds LL/SC from CAS, and freezes an array before resizing it; docs/structures/packed-btree.md
// has the reasons.
#pragma once

#include <concepts>

#include <heddle/structures/packed/map.hpp>
#include <heddle/structures/packed/marked_cells.hpp>

namespace heddle::structures {

// An ordered map from integers, for any number of threads. Values must be copy-constructible.
// Every operation is lock-free, though a long `range` can starve while updates keep landing in it.
// The operations are in packed/map.hpp. Constructors throw std::invalid_argument on bad options.
template <std::integral Key, class Value>
class LockFreePackedBTree : public detail::packed::Map<Key, Value, detail::packed::MarkedCells> {
 public:
  using LockFreePackedBTree::Map::Map;
};

}  // namespace heddle::structures
