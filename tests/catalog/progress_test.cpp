// What the maps do while a thread is frozen.
#include <cstdint>
#include <heddle/heddle.hpp>
#include <heddle/structures/exponential_btree.hpp>
#include <heddle/structures/packed_btree.hpp>
#include <heddle/structures/packed_btree_lock_free.hpp>
#include <heddle/structures/splay_list.hpp>

#include "catalog/catalog.hpp"
#include "catalog/ordered_map.hpp"
#include "catalog/run.hpp"
#include "support/catch.hpp"

namespace heddle::catalog {
namespace {

using namespace structures;
using Key = std::int64_t;

// With one writer, freezing it can hold up only the queries.
template <class Map>
Test<Map> with_one_writer(const auto& options) {
  Test<Map> test("one-writer", models::Map{});
  test.make(built_with<Map>(options))
      .op("insert", &Map::insert, OneThread{"writer"}, Weight{3})
      .op("find", &Map::find)
      .op("predecessor", &Map::predecessor)
      .op("successor", &Map::successor)
      .op("insert_or_assign", &Map::insert_or_assign, OneThread{"writer"})
      .op("first", &Map::first, Weight{0.25})
      .op("last", &Map::last, Weight{0.25});
  add_scans<Map, Key>(test);
  if constexpr (requires { &Map::erase; }) test.op("erase", &Map::erase, OneThread{"writer"});
  return test;
}

void check_lock_free(const AnyTest& test) {
  const StressResult result = run(test, 4'000, Progress::lock_free);
  INFO(result.report);
  CHECK(result.passed());
}

TEST_CASE("the maps that take locks are found to block") {
  const AnyTest test = GENERATE(splay_list(), exponential_btree(), packed_btree());
  CAPTURE(test.name());
  CHECK(test.progress() == Progress::blocking);
  CHECK(run(test, 20'000, Progress::lock_free).kind == "blocking");
}

TEST_CASE("searches finish while a writer is frozen holding its locks") {
  SECTION("exponential-btree") {
    check_lock_free(
        with_one_writer<ExponentialBTree<Key, Key>>(ExponentialOptions{.leaf_bits = 2}));
  }
  SECTION("packed-btree") {
    check_lock_free(with_one_writer<PackedBTree<Key, Key>>(PackedOptions{}));
  }
  SECTION("splay-list") {
    // A frozen lookup that was rebalancing would hold up the writer.
    check_lock_free(
        with_one_writer<SplayList<Key, Key>>(SplayListOptions{.rebalance_probability = 0}));
  }
}

TEST_CASE("splay-list: a lookup that would rebalance gives way to a frozen one") {
  Scenario scenario{.threads = {{{"find", {4}}, {"find", {4}}}, {{"find", {5}}, {"find", {1}}}}};
  for (Key key = 1; key <= 6; ++key) scenario.before.push_back({"insert", {key, key}});
  check_lock_free(with_one_writer<SplayList<Key, Key>>(SplayListOptions{.rebalance_probability = 1})
                      .scenario(scenario));
}

TEST_CASE("a resize with a frozen thread finishes only without locks") {
  // Six keys and the sentinels fill the first array.
  Scenario scenario{.threads = {{{"insert", {7, 7}}}, {{"insert", {8, 8}}}, {{"erase", {1}}}}};
  for (Key key = 1; key <= 6; ++key) scenario.before.push_back({"insert", {key, key}});
  const auto resized = [](const auto& map) { return map.snapshot().generation > 0; };

  using LockFree = LockFreePackedBTree<Key, Key>;
  LockFree before;
  for (Key key = 1; key <= 6; ++key) before.insert(key, key);
  REQUIRE(!resized(before));
  check_lock_free(ordered_map_test<LockFree, Key>("resize").scenario(scenario).invariant(resized));

  const auto locking = ordered_map_test<PackedBTree<Key, Key>, Key>("resize").scenario(scenario);
  CHECK(run(locking, 4'000, Progress::lock_free).kind == "blocking");
}

}  // namespace
}  // namespace heddle::catalog
