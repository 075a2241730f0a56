#include <cstdint>
#include <heddle/checker/invariants/ist.hpp>
#include <heddle/structures/adaptive_ist.hpp>
#include <heddle/structures/ist.hpp>

#include "catalog/catalog.hpp"
#include "catalog/ordered_map.hpp"
#include "catalog/wide_keys.hpp"

namespace heddle::catalog {
namespace {

using Key = std::uint64_t;

// A tree with its last snapshot, for the rules that compare two.
template <class Tree>
struct Watched : Tree {
  using Tree::Tree;
  structures::IstShape last;
};

using Plain = Watched<structures::InterpolationSearchTree<Key, Key>>;
using Adaptive = Watched<structures::AdaptiveInterpolationSearchTree<Key, Key>>;

template <class Tree>
invariants::Result check_tree(Tree& tree, const Inspection& so_far) {
  structures::IstShape now = tree.snapshot();
  invariants::Result broken =
      is_idle(so_far) ? invariants::check_at_rest(now) : invariants::check_always(now);
  if (!broken) broken = invariants::check_between(tree.last, now);
  tree.last = std::move(now);
  return broken;
}

template <class Tree>
Test<Tree> ist_test(const char* name) {
  return ordered_map_test<Tree, Key>(name)
      .keys(wide_keys(64))
      .always(check_tree<Tree>)
      .claim(Progress::lock_free)
      .markers("ist/")
      .markers("rebuild/")
      .markers("dcss/")
      .markers("epoch/");
}

auto plain_with(const structures::IstOptions& options) { return built_with<Plain>(options); }

auto adaptive_with(const structures::AdaptiveIstOptions& options) {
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
      .variant("single keys, collaborative", plain_with({.leaf_capacity = 1,
                                                         .rebuild_threshold = 0.5,
                                                         .collaboration_threshold = 2,
                                                         .root_counters = 2,
                                                         .reclaim_threshold = 1}))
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
      .variant("single keys, collaborative", adaptive_with({.alpha = 0.25,
                                                            .leaf_capacity = 1,
                                                            .rebuild_threshold = 0.5,
                                                            .collaboration_threshold = 2,
                                                            .root_counters = 2,
                                                            .reclaim_threshold = 1}))
      .variant("leaves of two, collaborative", adaptive_with({.leaf_capacity = 2,
                                                              .collaboration_threshold = 6,
                                                              .root_counters = 2,
                                                              .reclaim_threshold = 8}));
}

}  // namespace heddle::catalog
