#include <cstdint>
#include <heddle/checker/invariants/exponential_btree.hpp>
#include <heddle/structures/exponential_btree.hpp>

#include "catalog/catalog.hpp"
#include "catalog/heap_budget.hpp"
#include "catalog/ordered_map.hpp"
#include "catalog/wide_keys.hpp"

namespace heddle::catalog {
namespace {

using Tree = Budgeted<structures::ExponentialBTree<std::uint64_t, std::uint64_t>>;
using Options = structures::ExponentialOptions;

invariants::Result check_tree(const Tree& tree, const Inspection& so_far) {
  return so_far.at_rest() ? invariants::check_at_rest(tree.snapshot())
                          : invariants::check_always(tree.snapshot());
}

}  // namespace

AnyTest exponential_btree() {
  return ordered_map_test<Tree, std::uint64_t>("exponential-btree")
      .keys(wide_keys(64))
      .always(check_tree)
      .heap_at_most(kExponentialBudget)
      // Keys are shifted while they are read.
      .also({.before = inserts({5, 6, 7, 8}),
             .threads = {{{"find", {5}}, {"find", {7}}}, inserts({4, 3}), {{"predecessor", {6}}}}})
      .variant("leaves of two, tall",
               built_with<Tree>(Options{.alpha = 1.05, .leaf_bits = 1, .reclaim_threshold = 1}))
      .sampled_only()
      .variant("leaves of four", built_with<Tree>(Options{.alpha = 1.1, .leaf_bits = 2}))
      .sampled_only()
      .markers("exponential/")
      .markers("epoch/");
}

}  // namespace heddle::catalog
