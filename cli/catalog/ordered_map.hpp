// The operations that all the ordered maps share.
#pragma once

#include <algorithm>
#include <array>
#include <heddle/heddle.hpp>
#include <memory>
#include <string>
#include <utility>

namespace heddle::catalog {

// A factory, for `Test::variant`.
template <class Map, class Options>
auto built_with(const Options& options) {
  return [options] { return std::make_unique<Map>(options); };
}

// Whether no call is running, in the end or in between. A rebuild mends most damage, so the rules
// for a map at rest catch far more when they need not wait for the end.
inline bool is_idle(const Inspection& so_far) {
  const auto is_running = [&](const char* operation) { return so_far.running(operation) > 0; };
  return so_far.at_rest() || std::ranges::none_of(std::array{"insert", "erase", "find", "contains",
                                                             "predecessor", "successor", "range"},
                                                  is_running);
}

template <class Map, class Key>
Test<Map> ordered_map_test(std::string name) {
  Test<Map> test(std::move(name), models::Map{});
  test.op("insert", [](Map& map, Key key, Key value) { return map.insert(key, value); }, Weight{3});
  if constexpr (requires(Map& map, Key key) { map.erase(key); }) {
    test.op("erase", [](Map& map, Key key) { return map.erase(key); }, Weight{2});
  }
  test.op("find", [](Map& map, Key key) { return map.find(key); })
      .op(
          "contains", [](Map& map, Key key) { return map.contains(key); }, Weight{0.5})
      .op("predecessor", [](Map& map, Key key) { return map.predecessor(key); })
      .op("successor", [](Map& map, Key key) { return map.successor(key); })
      .contents([](const Map& map) { return map.snapshot().entries; });
  return test;
}

}  // namespace heddle::catalog
