// The catalog's bound on the live heap does not grow with the calls, and so tells a map that frees
// its garbage from one that leaves it to its destructor.
#include <cstdint>
#include <heddle/heddle.hpp>
#include <heddle/structures/ravl.hpp>

#include "catalog/heap_budget.hpp"
#include "catalog/run.hpp"
#include "support/catch.hpp"

namespace heddle::catalog {
namespace {

using Tree = Budgeted<structures::RavlTree<std::int64_t, std::int64_t>>;

// Its budget is for a threshold of 1, whatever it really has.
StressResult overwrite_with(std::size_t threshold) {
  Scenario scenario{.threads = {{{"insert_or_assign", {1, 1}}}, {{"insert_or_assign", {1, 2}}}}};
  scenario.after.assign(600, {"insert_or_assign", {1, 3}});
  Test<Tree> test("overwrites", models::Map{});
  test.op("insert_or_assign", &Tree::insert_or_assign)
      .make([threshold] {
        auto tree = std::make_unique<Tree>(structures::RavlOptions{.reclaim_threshold = threshold});
        tree->reclaim_threshold = 1;
        return tree;
      })
      .heap_at_most(kRavlBudget)
      .scenario(scenario);
  return run(test, 50);
}

TEST_CASE("a map that keeps its garbage breaks its budget") {
  CHECK(overwrite_with(1).passed());
  const StressResult hoards = overwrite_with(1000);
  CHECK(hoards.kind == "leak");
  CHECK(hoards.message.starts_with("Heap bound"));
}

}  // namespace
}  // namespace heddle::catalog
