// The distribution-adaptive interpolation search tree: keys that are used often rise to the root.
//
// From sections 2.2 and 3.2 of the thesis on concurrent distribution-adaptive data structures that
// also presents the splay-list. It shares its DCSS, freezing and collaborative rebuilding with
// ist.hpp. It departs from the thesis in having leaves of many keys, in counting a sample of the
// hits and no misses, in putting off rebuilds that would move no key, and in forgetting an erased
// key's accesses at once; docs/structures/adaptive-ist.md has the reasons.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <stdexcept>
#include <utility>

#include <heddle/structures/adaptive_ist/shape.hpp>
#include <heddle/structures/detail/seed.hpp>
#include <heddle/structures/ist/map.hpp>

namespace heddle::structures {

struct AdaptiveIstOptions {
  // A node built over m accesses has at most m^alpha representatives. In (0, 1/2]. Below
  // 1/64, where that is always one, it acts as 1/64.
  double alpha = 0.5;
  // A subtree of at most this many keys, from 1 (as in the thesis) to 65,536, is one leaf.
  std::size_t leaf_capacity = 48;
  // A subtree is rebuilt once the accesses that it has gained and lost reach this share, in
  // (0, 16], of those that it was built with.
  double rebuild_threshold = 0.25;
  // From this many accesses up, threads share out the marking and building of a subtree, and the
  // root has a multi-counter.
  std::uint64_t collaboration_threshold = 4096;
  // The most counters in that multi-counter, a cache line each.
  std::size_t root_counters = 16;
  // The retirements and operations between a thread's attempts to free memory.
  std::size_t reclaim_threshold = detail::default_reclaim_threshold;
  // One hit in this many, from 1 to 65,536, is counted, and stands for all of them. With 1, the
  // counts are exact, as in the thesis.
  std::uint32_t sample_period = 16;
  // For the choice of those hits. Unset, it comes from the clock.
  std::optional<std::uint64_t> seed = std::nullopt;
};

// An ordered map from integers, for any number of threads. Values must be copy-constructible.
// The operations are in ist/map.hpp. Constructors throw std::invalid_argument on bad input.
template <std::integral Key, class Value>
class AdaptiveInterpolationSearchTree
    : public detail::ist::Map<Key, Value, detail::ist::WeightedShape> {
 public:
  AdaptiveInterpolationSearchTree() : AdaptiveInterpolationSearchTree(AdaptiveIstOptions{}) {}

  // Starts as the ideal tree over `sorted`, whose keys must be strictly ascending, with one access
  // to each.
  explicit AdaptiveInterpolationSearchTree(const AdaptiveIstOptions& options,
                                           std::span<const std::pair<Key, Value>> sorted = {})
      : AdaptiveInterpolationSearchTree::Map(shape(options), options, sorted) {}

 private:
  static detail::ist::WeightedShape shape(const AdaptiveIstOptions& options) {
    if (!(options.alpha > 0 && options.alpha <= 0.5)) {
      throw std::invalid_argument("heddle: alpha must be in (0, 1/2]");
    }
    if (options.sample_period < 1 || options.sample_period > 65536) {
      throw std::invalid_argument("heddle: sample_period must be from 1 to 65536");
    }
    // A smaller alpha would only push that one representative to the end, and make the tree a
    // chain.
    return {std::max(options.alpha, 1.0 / 64), options.sample_period,
            detail::seed_or_clock(options.seed)};
  }
};

}  // namespace heddle::structures
