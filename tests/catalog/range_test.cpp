// The catalog's `range` gives keys. This holds its values to one instant too.
#include <cstdint>
#include <heddle/heddle.hpp>
#include <heddle/structures/packed_btree.hpp>
#include <heddle/structures/packed_btree_lock_free.hpp>

#include "catalog/ordered_map.hpp"
#include "catalog/run.hpp"
#include "support/catch.hpp"

namespace heddle::catalog {
namespace {

using Key = std::int64_t;
using Locked = structures::PackedBTree<Key, Key>;
using LockFree = structures::LockFreePackedBTree<Key, Key>;

// The last thread writes only after it has seen what the first wrote.
TEMPLATE_TEST_CASE("a range has its values from one instant", "", Locked, LockFree) {
  Test<TestType> test("range");
  test.op("insert", &TestType::insert)
      .op("assign", &TestType::insert_or_assign)
      .op("find", &TestType::find)
      .op("range", [](TestType& map) { return map.range(0, 9); })
      .scenario(
          {.before = inserts({10, 1, 2, 3, 4, 5, 6, 7, 8}),
           .threads = {{{"assign", {1, 11}}}, {{"range"}}, {{"find", {1}}, {"assign", {8, 18}}}}});
  const StressResult result = run(test, 4'000);
  INFO(result.report);
  CHECK(result.passed());
}

}  // namespace
}  // namespace heddle::catalog
