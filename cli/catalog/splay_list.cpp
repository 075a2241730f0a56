#include <cstdint>
#include <heddle/checker/invariants/splay_list.hpp>
#include <heddle/structures/splay_list.hpp>

#include "catalog/catalog.hpp"
#include "catalog/heap_budget.hpp"
#include "catalog/ordered_map.hpp"

namespace heddle::catalog {
namespace {

struct List : Budgeted<structures::SplayList<std::int64_t, std::int64_t>> {
  using Budgeted::Budgeted;
  structures::SplayShape<std::int64_t> links;  // used again and again
};
using Options = structures::SplayListOptions;

invariants::Result check_list(List& list) {
  list.snapshot_links(list.links);
  return invariants::check_always(list.links);
}
invariants::Result check_idle_list(const List& list) {
  return invariants::check_at_rest(list.snapshot());
}

}  // namespace

AnyTest splay_list() {
  return ordered_map_test<List, std::int64_t>("splay-list")
      .always(check_list)
      .when_idle(check_idle_list)
      .heap_at_most(kSplayBudget)
      .variant("p = 1",
               built_with<List>(Options{.rebalance_probability = 1, .reclaim_threshold = 1}))
      .sampled_only()
      .variant("p = 1/2",
               built_with<List>(Options{.rebalance_probability = 0.5, .reclaim_threshold = 8}))
      .sampled_only()
      .markers("splay/")
      .markers("epoch/");
}

}  // namespace heddle::catalog
