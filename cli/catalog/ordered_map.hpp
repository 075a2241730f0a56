// The operations that all the ordered maps share.
#pragma once

#include <heddle/heddle.hpp>
#include <limits>
#include <memory>
#include <optional>
#include <stdexcept>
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

// A scan is not atomic, but of any one key it must say what a `find` could have: so it gives each
// key that is present throughout, and none that is absent throughout. This is what it said of
// `key`.
template <class Key>
std::optional<Key> scan_for(Key key, auto scan) {
  std::optional<Key> last;
  std::optional<Key> found;
  scan([&](Key each, Key value) {
    if (last && each <= *last) throw std::logic_error("for_each gave a key twice, or out of order");
    last = each;
    if (each == key) found = value;
  });
  return found;
}

template <class Map, class Key>
void add_scans(Test<Map>& test) {
  const auto whole = [](Map& map, Key key) {
    return scan_for(key, [&](auto visit) { map.for_each(visit); });
  };
  const auto part = [](Map& map, Key key) {
    constexpr Key kReach = 3;
    if (key > std::numeric_limits<Key>::max() - kReach) return map.find(key);
    return scan_for(key, [&](auto visit) {
      map.for_each(key, key + kReach, [&](Key each, Key value) {
        if (each < key || each >= key + kReach) throw std::logic_error("for_each left its range");
        visit(each, value);
      });
    });
  };
  test.op("for_each", whole, As{"find"}, Weight{0.4})
      .op("for_each_from", part, As{"find"}, Weight{0.2})
      // Keys are moved, or their subtree grows, under a scan.
      .also({.before = inserts({1, 2, 3}), .threads = {{{"for_each", {2}}}, inserts({0})}});
}

template <class Map, class Key>
void add_overwrites(Test<Map>& test) {
  test.op("insert_or_assign",
          [](Map& map, Key key, Key value) { return map.insert_or_assign(key, value); })
      .op(
          "compare_and_set",
          [](Map& map, Key key, Key expected, Key value) {
            return map.compare_and_set(key, expected, value);
          },
          Weight{0.5})
      // A drawn value seldom is the one that is there.
      .also({.before = inserts({1}),
             .threads = {{{"compare_and_set", {1, 1, 2}}, {"find", {1}}},
                         {{"compare_and_set", {1, 1, 3}}, {"compare_and_set", {1, 2, 4}}},
                         {{"insert_or_assign", {1, 5}}}}});
}

template <class Map, class Key>
Test<Map> ordered_map_test(std::string name) {
  Test<Map> test(std::move(name), models::Map{});
  test.op("insert", [](Map& map, Key key, Key value) { return map.insert(key, value); }, Weight{3});
  if constexpr (requires(Map& map, Key key) { map.erase(key); }) {
    test.op("erase", [](Map& map, Key key) { return map.erase(key); }, Weight{2});
    test.op("extract", [](Map& map, Key key) { return map.extract(key); }, Weight{0.5});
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
      .op(
          "first", [](Map& map) { return map.first(); }, Weight{0.25})
      .op(
          "last", [](Map& map) { return map.last(); }, Weight{0.25})
      .op(
          "size", [](Map& map) { return map.size(); }, NoEffect{}, Weight{0.05})
      .invariant([](const Map& map) {
        const bool is_exact = map.size() == map.snapshot().entries.size();
        return is_exact ? "" : "size() is not the number of keys";
      })
      .contents([](const Map& map) { return map.snapshot().entries; })
      .claim(Consistency::sequential);
  add_overwrites<Map, Key>(test);
  add_scans<Map, Key>(test);
  return test;
}

}  // namespace heddle::catalog
