#include <cstdint>
#include <heddle/checker/invariants/packed_btree.hpp>
#include <heddle/structures/packed_btree.hpp>
#include <heddle/structures/packed_btree_lock_free.hpp>

#include <vector>

#include "catalog/catalog.hpp"
#include "catalog/heap_budget.hpp"
#include "catalog/ordered_map.hpp"
#include "catalog/watched.hpp"
#include "catalog/wide_keys.hpp"

namespace heddle::catalog {
namespace {

using Key = std::uint64_t;
using Options = structures::PackedOptions;

template <class Tree>
using WatchedTree = Watched<Budgeted<Tree>, structures::PackedShape>;

template <class Tree>
invariants::Result check_tree(Tree& tree) {
  auto& now = tree.next();
  tree.snapshot(now);
  const invariants::Result broken = invariants::check_always(now);
  return broken ? broken : invariants::check_between(tree.previous(), now);
}

// A rebalance mends most damage, so these rules catch far more if they need not wait for the end.
template <class Tree>
invariants::Result check_idle_tree(Tree& tree) {
  tree.snapshot(tree.idle);
  return invariants::check_at_rest(tree.idle);
}

template <class Tree>
std::vector<Key> keys_in(Tree& tree, Key low, Key high) {
  std::vector<Key> keys;
  for (const auto& entry : tree.range(low, high)) keys.push_back(entry.first);
  return keys;
}

// In a dense array nearly every update rebalances. One that starts too large shrinks.
template <class Tree>
Test<Tree> packed_test(const char* name) {
  const Options sparse{.rho_min = 0.125, .rho_max = 0.25, .tau_min = 0.5, .reclaim_threshold = 1};
  const Options dense{.rho_min = 0.5, .rho_max = 0.625, .tau_min = 0.75, .reclaim_threshold = 1};
  Options roomy = dense;
  roomy.initial_capacity = 32;
  return ordered_map_test<Tree, Key>(name)
      .op("range", keys_in<Tree>)
      .keys(wide_keys(64))
      .always(check_tree<Tree>)
      .when_idle(check_idle_tree<Tree>)
      .heap_at_most(kPackedBudget)
      // A key leaves its cell and returns, with another there in between.
      .also({.before = inserts({5}),
             .threads = {{{"find", {5}}},
                         {{"erase", {5}}, {"insert", {4, 4}}, {"erase", {4}}, {"insert", {5, 6}}}}})
      // One thread's old array is left for another, which resizes twice more, to free.
      .also({.before = inserts({10, 20, 30, 40, 50, 60}),
             .threads = {inserts({70}),
                         inserts({15, 80, 81, 82, 83, 84, 85, 86, 87,  88,  89,  90,  91,
                                  92, 93, 94, 95, 96, 97, 98, 99, 100, 101, 102, 103, 104})}})
      // Far apart, so that no lock orders the threads. Each must not miss what the other has done,
      // even where a key has just been moved.
      .also({.before = inserts({10, 20, 30, 40, 50, 60, 70, 80, 90, 100, 110, 120}),
             .threads = {{{"insert", {15, 15}}, {"erase", {20}}, {"find", {120}}},
                         {{"erase", {120}}, {"find", {20}}}}})
      .variant("the paper's thresholds", built_with<Tree>(sparse))
      .sampled_only()
      .variant("dense", built_with<Tree>(dense))
      .sampled_only()
      .variant("dense, with 32 slots", built_with<Tree>(roomy))
      .sampled_only()
      .markers("packed/")
      .markers("epoch/");
}

}  // namespace

AnyTest packed_btree() {
  return packed_test<WatchedTree<structures::PackedBTree<Key, Key>>>("packed-btree")
      .markers("packed-locks/");
}

AnyTest packed_btree_lock_free() {
  return packed_test<WatchedTree<structures::LockFreePackedBTree<Key, Key>>>(
             "packed-btree-lock-free")
      .claim(Progress::lock_free)
      .markers("packed-markers/");
}

}  // namespace heddle::catalog
