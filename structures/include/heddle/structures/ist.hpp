// The non-blocking interpolation search tree: doubly logarithmic depth, kept by rebuilding.
//
// Aleksandar Prokopec, Trevor Brown and Dan Alistarh, "Analysis and Evaluation of Non-Blocking
// Interpolation Search Trees", 2020. It departs from the paper in having leaves of many keys, in
// keeping an existing value on insert, in mending the listings, and in adding ordered queries and
// reclamation; docs/structures/ist.md has the reasons.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>

#include <heddle/structures/ist/map.hpp>
#include <heddle/structures/ist/shape.hpp>

namespace heddle::structures {

struct IstOptions {
  // The most keys in a leaf, from 1 (the paper's Single) to 65,536.
  std::size_t leaf_capacity = 48;
  // A subtree is rebuilt once its updates reach this share, in (0, 16], of its initial size.
  // Above 1/2, its depth has no bound.
  double rebuild_threshold = 0.25;
  // From this many keys up, threads share out the marking and building of a subtree, and the root
  // has a multi-counter.
  std::uint64_t collaboration_threshold = 4096;
  // The most counters in that multi-counter, a cache line each.
  std::size_t root_counters = 16;
  // The retirements and operations between a thread's attempts to free memory.
  std::size_t reclaim_threshold = detail::default_reclaim_threshold;
};

// An ordered map from integers, for any number of threads. Values must be copy-constructible.
// The operations are in ist/map.hpp. Constructors throw std::invalid_argument on bad input.
template <std::integral Key, class Value>
class InterpolationSearchTree : public detail::ist::Map<Key, Value, detail::ist::EvenShape> {
 public:
  InterpolationSearchTree() : InterpolationSearchTree(IstOptions{}) {}

  // Starts as the ideal tree over `sorted`, whose keys must be strictly ascending.
  explicit InterpolationSearchTree(const IstOptions& options,
                                   std::span<const std::pair<Key, Value>> sorted = {})
      : InterpolationSearchTree::Map({}, options, sorted) {}
};

}  // namespace heddle::structures
