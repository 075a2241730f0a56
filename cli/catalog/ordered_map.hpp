// The operations that all the ordered maps share.
#pragma once

#include <heddle/heddle.hpp>
#include <memory>
#include <string>
#include <utility>
#include <vector>

namespace heddle::catalog {

// A factory, for `Test::variant`.
template <class Map, class Options>
auto built_with(const Options& options) {
  return [options] { return std::make_unique<Map>(options); };
}

// Calls that insert these keys, each with itself for a value.
inline std::vector<Scenario::Call> inserts(std::initializer_list<int> keys) {
  std::vector<Scenario::Call> calls;
  for (const int key : keys) calls.push_back({"insert", {key, key}});
  return calls;
}

template <class Map, class Key>
Test<Map> ordered_map_test(std::string name) {
  Test<Map> test(std::move(name), models::Map{});
  test.op("insert", [](Map& map, Key key, Key value) { return map.insert(key, value); }, Weight{3});
  if constexpr (requires(Map& map, Key key) { map.erase(key); }) {
    test.op("erase", [](Map& map, Key key) { return map.erase(key); }, Weight{2});
    // The stretch that a query has passed gains a key, and then the next one goes.
    test.also({.before = inserts({0, 2, 3}),
               .threads = {{{"successor", {0}}}, {{"insert", {1, 1}}, {"erase", {2}}}}})
        .also({.before = inserts({3, 1, 0}),
               .threads = {{{"predecessor", {3}}}, {{"insert", {2, 2}}, {"erase", {1}}}}});
  }
  test.op("find", [](Map& map, Key key) { return map.find(key); })
      .op(
          "contains", [](Map& map, Key key) { return map.contains(key); }, Weight{0.5})
      .op("predecessor", [](Map& map, Key key) { return map.predecessor(key); })
      .op("successor", [](Map& map, Key key) { return map.successor(key); })
      .contents([](const Map& map) { return map.snapshot().entries; })
      .claim(Consistency::sequential);
  return test;
}

}  // namespace heddle::catalog
