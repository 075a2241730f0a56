#include <heddle/checker/invariants/ravl.hpp>

#include "invariants/rule.hpp"
#include "support/catch.hpp"

namespace heddle::invariants {
namespace {

using Shape = structures::RavlShape<std::int64_t>;

// ((10 r1 20) r2 (30 r1 40))
enum Index : std::size_t { root, low, leaf_10, leaf_20, high, leaf_30, leaf_40 };
Shape balanced() {
  return {{{30, 2, low, high},
           {20, 1, leaf_10, leaf_20},
           {10},
           {20},
           {40, 1, leaf_30, leaf_40},
           {30},
           {40}}};
}

// What `length` lazy inserts in ascending order leave: every rank is 0.
Shape chain(std::size_t length) {
  Shape tree;
  for (std::size_t i = 0; i < length; ++i) {
    const auto key = static_cast<std::int64_t>(i);
    tree.nodes.push_back({key + 1, 0, 2 * i + 1, 2 * i + 2});
    tree.nodes.push_back({key});
  }
  tree.nodes.push_back({static_cast<std::int64_t>(length)});
  return tree;
}

std::string always(const Shape& tree) { return rule(check_always(tree, {100, 2})); }
std::string at_rest(const Shape& tree) { return rule(check_at_rest(tree, 100)); }

TEST_CASE("ravl: sound trees pass") {
  CHECK(at_rest({}) == "holds");
  CHECK(rule(check_at_rest(balanced(), 4)) == "holds");
}

TEST_CASE("ravl: each rule that always holds is tripped") {
  Shape tree = balanced();
  SECTION("a missing child") {
    tree.nodes[high].left = 0;
    CHECK(always(tree) == "external-tree");
  }
  SECTION("a cycle") {
    tree.nodes[leaf_40].closes_cycle = true;
    CHECK(always(tree) == "external-tree");
  }
  SECTION("a key too large for its grandparent") {
    tree.nodes[leaf_20].key = 30;
    CHECK(to_string(*check_always(tree, {4, 0})) ==
          "search-order: leaf 30 (rank 0): it is left of 30");
  }
  SECTION("a key too small for its grandparent") {
    tree.nodes[leaf_30].key = 29;
    CHECK(always(tree) == "search-order");
  }
  SECTION("a child that outranks its parent") {
    tree.nodes[low].rank = 3;
    CHECK(always(tree) == "rank-difference");
  }
  SECTION("a 0,0-node of positive rank") {
    tree.nodes[root].rank = 1;
    CHECK(always(tree) == "no-0-0-node");
    CHECK(offender(check_always(tree, {4, 0})) == "30 (rank 1)");
  }
  SECTION("a promoted leaf") {
    tree.nodes[leaf_10].rank = 1;
    CHECK(always(tree) == "leaf-rank");
  }
}

TEST_CASE("ravl: a large tree is drawn only around the violation, and up to the root") {
  Shape tree = chain(60);
  tree.nodes[101].rank = 1;
  const Result broken = check_always(tree, {100, 100});
  CHECK(rule(broken) == "leaf-rank");
  CHECK(offender(broken) == "50 (rank 1)");
  CHECK(broken->drawing.nodes.front().label == "1");
  CHECK(broken->drawing.nodes.size() == 80);
}

TEST_CASE("ravl: Lemma 3 allows two violations in a row only beside a 0- or 1-child") {
  const auto with_rank = [](int rank) {
    Shape tree = chain(3);
    for (const std::size_t internal : {0U, 2U, 4U}) tree.nodes[internal].rank = rank;
    return tree;
  };
  CHECK(always(with_rank(0)) == "holds");
  CHECK(always(with_rank(1)) == "holds");
  CHECK(always(with_rank(2)) == "lemma-3");
}

TEST_CASE("ravl: the height is at most log_phi(2m) + c") {
  // log_phi(2 * 9) is 6.007.
  CHECK(rule(check_always(chain(8), {9, 2})) == "holds");
  CHECK(rule(check_always(chain(8), {9, 1})) == "height");

  Shape tree = balanced();
  tree.nodes[root].rank = 7;
  CHECK(rule(check_at_rest(tree, 9)) == "height");
}

TEST_CASE("ravl: each rule that holds at rest is tripped, and only at rest") {
  Shape tree = balanced();
  std::string expected;
  SECTION("a 0-child") {
    tree.nodes[high].rank = 2;
    expected = "no-0-child";
  }
  SECTION("a finalized node") {
    tree.nodes[high].finalized = true;
    expected = "not-finalized";
  }
  SECTION("more violations than a lazy tree tolerates") {
    tree = chain(4);
    tree.tolerated_violations = 4;
    CHECK(at_rest(tree) == "holds");
    tree.tolerated_violations = 3;
    expected = "tolerated-violations";
  }
  CHECK(always(tree) == "holds");
  CHECK(at_rest(tree) == expected);
}

}  // namespace
}  // namespace heddle::invariants
