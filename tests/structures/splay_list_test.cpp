#include <heddle/checker/invariants/splay_list.hpp>
#include <heddle/structures/splay_list.hpp>

#include <cmath>
#include <functional>
#include <random>
#include <string>

#include "structures/heap.hpp"
#include "support/catch.hpp"

namespace heddle::structures {
namespace {

using List = SplayList<std::int64_t, int>;
constexpr SplayListOptions always_rebalance{.rebalance_probability = 1, .seed = 1};

const auto& node_of(const auto& shape, std::int64_t key) {
  return *std::ranges::find(shape.nodes, key, &SplayShape<std::int64_t>::Node::key);
}

TEST_CASE("splay-list: no node ever meets the ascent condition (Lemma 2)") {
  const unsigned erase_share = GENERATE(0U, 1U, 4U);
  std::mt19937 random(erase_share);
  List list(always_rebalance);
  for (int round = 0; round < 6000; ++round) {
    // Skewed, towards a key that drifts.
    const auto key = static_cast<std::int64_t>(
        (random() % (1U << random() % 9) + static_cast<unsigned>(round) / 500 * 37UL) % 256);
    const auto choice = random() % 10;
    if (choice < erase_share) {
      list.erase(key);
    } else if (choice < 7) {
      list.insert(key, 0);
    } else {
      list.contains(key);
    }
    if (const auto broken = invariants::check_sequential(list.snapshot())) FAIL(to_string(*broken));
  }
  CHECK(list.snapshot().nodes.size() > 50);
}

TEST_CASE("splay-list: a key with a share s of the hits is at depth lg(1/s) + 1 or above") {
  List list(always_rebalance);
  for (std::int64_t key = 0; key < 1000; ++key) list.insert(key, 0);
  CHECK(node_of(list.snapshot(), 999).top >= 8);
  for (int i = 0; i < 1100; ++i) list.contains(999);
  CHECK(node_of(list.snapshot(), 999).top == 1);

  // It sinks again as searches for others pass it.
  for (std::int64_t key = 1000; key < 40'000; ++key) list.insert(key, 0);
  CHECK(node_of(list.snapshot(), 999).top > 1);
}

TEST_CASE("splay-list: about one operation in 1/p counts its hit") {
  List list({.rebalance_probability = 0.01, .seed = 1});
  list.insert(1, 0);
  for (int i = 0; i < 100'000; ++i) list.contains(1);
  CHECK(static_cast<double>(list.snapshot().hits) == Approx(1000).epsilon(0.15));
}

TEST_CASE("splay-list: it is rebuilt when deleted keys hold half of the hits") {
  List list(always_rebalance);
  for (std::int64_t key = 0; key < 10; ++key) list.insert(key, 0);
  for (int i = 0; i < 5; ++i) list.contains(3);
  list.contains(4);

  list.erase(3);  // 7 hits of 17.
  CHECK(node_of(list.snapshot(), 3).deleted);
  CHECK(list.snapshot().live_hits == 10);
  list.erase(5);  // 9 of 18.
  const auto shape = list.snapshot();
  CHECK(shape.nodes.size() == 1 + 8);
  CHECK(shape.hits == 9);
  CHECK(node_of(shape, 4).self_hits == 2);
}

TEST_CASE("splay-list: an insert unmarks a deleted node, with the new value") {
  List list(always_rebalance);
  for (std::int64_t key = 0; key < 10; ++key) list.insert(key, 1);
  list.erase(3);
  CHECK(list.insert(3, 2));
  CHECK(list.find(3) == 2);
  CHECK(node_of(list.snapshot(), 3).self_hits == 4);
}

TEST_CASE("splay-list: a node does not pay for 64 levels") {
  constexpr std::int64_t count = 20'000;
  const std::int64_t before = testing::live_bytes();
  List list;
  for (std::int64_t key = 0; key < count; ++key) list.insert(key * 7919 % count, 0);
  CHECK((testing::live_bytes() - before) / count < 128);
}

TEST_CASE("splay-list: keys need only a comparator") {
  SplayList<std::string, std::string, std::greater<>> list;
  for (const char* name : {"b", "d", "a", "c"}) CHECK(list.insert(name, std::string(40, *name)));
  CHECK(list.erase("c"));
  CHECK(list.find("d") == std::string(40, 'd'));
  CHECK(list.predecessor("b") == "d");
  CHECK(list.successor("d") == "b");
}

TEST_CASE("splay-list: a probability out of range is refused") {
  CHECK_THROWS_AS(List({.rebalance_probability = -0.1}), std::invalid_argument);
  CHECK_THROWS_AS(List({.rebalance_probability = 1.1}), std::invalid_argument);
  CHECK_THROWS_AS(List({.rebalance_probability = std::nan("")}), std::invalid_argument);
}

TEST_CASE("splay-list: a link's hint is always a key of the list, even once the link is cut") {
  detail::splay::Node<int, int> node(7, 0, 1);
  detail::splay::Level level(&node, 0);
  level.set_next<decltype(node)>(nullptr);
  CHECK(level.next.load() == nullptr);
  CHECK(level.hinted_key<int>() == 7);
}

}  // namespace
}  // namespace heddle::structures
