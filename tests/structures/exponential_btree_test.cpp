#include <heddle/structures/exponential_btree.hpp>

#include <array>
#include <cmath>

#include "support/catch.hpp"

namespace heddle::structures {
namespace {

using namespace detail::exponential;
using Map = ExponentialBTree<int, int>;

TEST_CASE("exponential: a key rises from height h with probability 1 / 2^(alpha^h)") {
  const Promotion promotion(1.5, 1, 7);
  std::array<double, 16> reached{};
  for (std::uint64_t key = 0; key < 400'000; ++key) {
    for (unsigned height = promotion.height_of(key) + 1; height-- > 0;) ++reached.at(height);
  }
  for (std::size_t height = 0; height < 4; ++height) {
    const double expected = std::exp2(-std::pow(1.5, static_cast<double>(height)));
    CHECK(reached[height + 1] / reached[height] == Approx(expected).epsilon(0.08));
  }
}

TEST_CASE("exponential: a promoted key splits its node, and goes into the parent (Figure 3)") {
  Tree tree(1);
  Tree::Guard guard(tree.domain);
  const auto insert = [&](std::uint64_t key, unsigned height) {
    tree.promote(guard, Tree::insert(guard, tree.search(guard, key).node, key, 0), key, height);
  };
  for (const std::uint64_t key : {20U, 23U, 27U}) insert(key, 0);
  insert(25, 1);

  const auto shape = snapshot<unsigned, int>(tree);
  REQUIRE(shape.nodes.size() == 3);
  CHECK(shape.nodes[0].size == 2);
  CHECK(shape.slots[1].key == 25);
  CHECK(shape.slots[1].child == shape.nodes[2].identity);
  CHECK(shape.nodes[1].right_key == 25U);
  CHECK(shape.nodes[1].size == 3);  // Minus infinity, 20 and 23.
  CHECK(shape.nodes[2].size == 2);
}

TEST_CASE("exponential: a larger alpha gives a lower tree") {
  const auto height_with = [](double alpha) {
    Map map({.alpha = alpha, .leaf_bits = 1, .seed = 1});
    for (int key = 0; key < 50'000; ++key) map.insert(key, 0);
    return map.snapshot().nodes.front().height;
  };
  CHECK(height_with(1.9) <= 4);
  CHECK(height_with(1.1) >= 8);
}

TEST_CASE("exponential: signed keys keep their order") {
  constexpr int min = std::numeric_limits<int>::min();
  Map map;
  for (const int key : {3, min, -3}) map.insert(key, key);
  CHECK(map.predecessor(3) == -3);
  CHECK(map.predecessor(-3) == min);
  CHECK(!map.predecessor(min));
  CHECK(map.successor(-3) == 3);
}

TEST_CASE("exponential: options out of range are refused") {
  CHECK_THROWS_AS(Map({.alpha = 1}), std::invalid_argument);
  CHECK_THROWS_AS(Map({.alpha = 2}), std::invalid_argument);
  CHECK_THROWS_AS(Map({.leaf_bits = 0.5}), std::invalid_argument);
  CHECK_THROWS_AS(Map({.leaf_bits = std::nan("")}), std::invalid_argument);
}

}  // namespace
}  // namespace heddle::structures
