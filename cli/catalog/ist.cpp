#include <cstdint>
#include <heddle/checker/invariants/ist.hpp>
#include <heddle/structures/adaptive_ist.hpp>
#include <heddle/structures/ist.hpp>

#include "catalog/catalog.hpp"
#include "catalog/heap_budget.hpp"
#include "catalog/ordered_map.hpp"
#include "catalog/watched.hpp"
#include "catalog/wide_keys.hpp"

namespace heddle::catalog {
namespace {

using Key = std::uint64_t;

template <class Tree>
struct WatchedTree : Watched<Budgeted<Tree>, structures::IstShape> {
  using Watched<Budgeted<Tree>, structures::IstShape>::Watched;
  structures::IstShape unlinked;
};

using Plain = WatchedTree<structures::InterpolationSearchTree<Key, Key>>;
using Adaptive = WatchedTree<structures::AdaptiveInterpolationSearchTree<Key, Key>>;

template <class Tree>
invariants::Result check_tree(Tree& tree) {
  auto& now = tree.next();
  tree.snapshot_links(now);
  const invariants::Result broken = invariants::check_always(now);
  return broken ? broken : invariants::check_between(tree.previous(), now);
}

// A rebuild mends most damage, so these rules catch far more if they need not wait for the end.
template <class Tree>
invariants::Result check_idle_tree(Tree& tree) {
  tree.snapshot_reachable(tree.idle);
  return invariants::check_at_rest(tree.idle);
}

// Apart from the rest, since every call changes what it reads.
template <class Tree>
invariants::Result check_unlinked(Tree& tree) {
  tree.snapshot_unlinked(tree.unlinked);
  return invariants::check_always(tree.unlinked);
}

template <class Tree>
Test<Tree> ist_test(const char* name) {
  return ordered_map_test<Tree, Key>(name)
      .keys(wide_keys(64))
      .always(check_tree<Tree>)
      .always(check_unlinked<Tree>)
      .when_idle(check_idle_tree<Tree>)
      .heap_at_most(kIstBudget)
      .claim(Progress::lock_free)
      .markers("ist/")
      .markers("rebuild/")
      .markers("dcss/")
      .markers("epoch/");
}

auto plain_with(const structures::IstOptions& options) { return built_with<Plain>(options); }

// With the default sample, a short scenario would count next to nothing.
auto adaptive_with(structures::AdaptiveIstOptions options, std::uint32_t sample_period = 1) {
  options.sample_period = sample_period;
  return built_with<Adaptive>(options);
}

}  // namespace

// With a threshold of 1/2, a small root leaves its children time to start rebuilds of their own.
// With one of 4, a few updates can land in one subtree before it is frozen.
AnyTest ist() {
  return ist_test<Plain>("ist")
      .variant("single keys, seldom rebuilt",
               plain_with({.leaf_capacity = 1, .rebuild_threshold = 4}))
      .variant("single keys", plain_with({.leaf_capacity = 1, .reclaim_threshold = 1}))
      .sampled_only()
      .variant("single keys, collaborative", plain_with({.leaf_capacity = 1,
                                                         .rebuild_threshold = 0.5,
                                                         .collaboration_threshold = 2,
                                                         .root_counters = 2,
                                                         .reclaim_threshold = 1}))
      .sampled_only()
      .variant("leaves of two, collaborative", plain_with({.leaf_capacity = 2,
                                                           .collaboration_threshold = 4,
                                                           .root_counters = 2,
                                                           .reclaim_threshold = 8}));
}

AnyTest adaptive_ist() {
  return ist_test<Adaptive>("adaptive-ist")
      .markers("adaptive-ist/")
      .variant("leaves of two, seldom rebuilt",
               adaptive_with({.leaf_capacity = 2, .rebuild_threshold = 4}))
      .variant("single keys", adaptive_with({.leaf_capacity = 1, .reclaim_threshold = 1}))
      .sampled_only()
      .variant("single keys, collaborative", adaptive_with({.alpha = 0.25,
                                                            .leaf_capacity = 1,
                                                            .rebuild_threshold = 0.5,
                                                            .collaboration_threshold = 2,
                                                            .root_counters = 2,
                                                            .reclaim_threshold = 1}))
      .sampled_only()
      .variant("leaves of two, collaborative", adaptive_with({.leaf_capacity = 2,
                                                              .collaboration_threshold = 6,
                                                              .root_counters = 2,
                                                              .reclaim_threshold = 8}))
      .variant("leaves of two, sampled", adaptive_with({.leaf_capacity = 2,
                                                        .collaboration_threshold = 6,
                                                        .root_counters = 2,
                                                        .reclaim_threshold = 1},
                                                       3))
      .sampled_only();
}

}  // namespace heddle::catalog
