#include <cstdint>
#include <heddle/checker/invariants/ravl.hpp>
#include <heddle/structures/ravl.hpp>

#include "catalog/catalog.hpp"
#include "catalog/heap_budget.hpp"
#include "catalog/ordered_map.hpp"

namespace heddle::catalog {
namespace {

using Tree = Budgeted<structures::RavlTree<std::int64_t, std::int64_t>>;

invariants::Result check_tree(const Tree& tree, const Inspection& so_far) {
  const std::uint64_t inserted =
      so_far.returned("insert", true) + so_far.returned("insert_or_assign", true);
  if (so_far.at_rest()) return invariants::check_at_rest(tree.snapshot(), inserted);
  const std::uint64_t running = so_far.running("insert") + so_far.running("insert_or_assign");
  return invariants::check_always(tree.snapshot(), {inserted + running, running});
}

auto tree_with(structures::RavlOptions options) { return built_with<Tree>(options); }

Test<Tree> ravl_test(const char* name) {
  return ordered_map_test<Tree, std::int64_t>(name)
      .always(check_tree)
      .heap_at_most(kRavlBudget)
      // The leaves on both sides of the root change, while the nodes just below it stay.
      .also({.before = inserts({10, 20, 30, 40, 50, 60, 70, 80}),
             .threads = {{{"successor", {40}}}, {{"insert", {45, 45}}, {"erase", {50}}}}})
      .claim(Progress::lock_free)
      .markers("ravl/")
      .markers("scx/")
      .markers("epoch/");
}

}  // namespace

AnyTest ravl() {
  return ravl_test("ravl")
      .variant("eager reclamation", tree_with({.reclaim_threshold = 1}))
      .sampled_only();
}

// A LazyRavlTree is a RavlTree with other options.
AnyTest ravl_lazy() {
  return ravl_test("ravl-lazy")
      .make(tree_with({.tolerated_violations = 3}))
      .variant("one violation, eager reclamation",
               tree_with({.tolerated_violations = 1, .reclaim_threshold = 1}))
      .sampled_only();
}

}  // namespace heddle::catalog
