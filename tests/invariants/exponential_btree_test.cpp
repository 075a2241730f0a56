#include <heddle/checker/invariants/exponential_btree.hpp>

#include "invariants/rule.hpp"
#include "support/catch.hpp"

namespace heddle::invariants {
namespace {

using Shape = structures::ExponentialShape;

//   height 1   min         20
//   height 0   min 5 10 -> 20 30      whose identities are 1 and 2
Shape sound() {
  return {.nodes = {{9, 1, 0, 2, std::nullopt}, {1, 0, 2, 3, 20}, {2, 0, 5, 2, std::nullopt}},
          .slots = {{0, 0, 1}, {20, 20, 2}, {0, 0}, {5, 5}, {10, 10}, {20, 0}, {30, 30}}};
}

TEST_CASE("exponential: each rule that always holds is tripped") {
  Shape tree = sound();
  CHECK(rule(check_at_rest(tree)) == "holds");
  std::string expected = "order";
  SECTION("two keys out of order") {
    tree.slots[3] = {15, 15};
    CHECK(to_string(*check_always(tree)) ==
          "order: the node from min at height 0: it holds 10 after 15");
    CHECK(offender(check_always(tree)) == "min 15 10 (< 20)");
  }
  SECTION("a key twice, with nobody shifting it") { tree.slots[3] = {10, 10}; }
  SECTION("a key that belongs in the next node") { tree.slots[4] = {25, 25}; }
  SECTION("a right-key that is not the next node's first") {
    tree.nodes[1].right_key = 15;
    expected = "right-key";
  }
  SECTION("a separator that is not its child's first key") {
    tree.slots[1] = {15, 15, 2};
    expected = "separators";
  }
  SECTION("a separator with the wrong child") {
    tree.slots[1].child = 1;
    expected = "separators";
  }
  SECTION("a search tree that leads too far right") {
    tree.nodes[1].locked = true;
    tree.slots[4].in_tree = 7;
    expected = "search-tree";
  }
  SECTION("a search tree that is behind, with nobody updating it") {
    tree.slots[4].in_tree = 12;
    expected = "search-tree";
  }
  SECTION("a search tree that leads to a vacant slot") {
    tree.nodes[2].tree_beyond_size = true;
    expected = "search-tree";
  }
  SECTION("an empty node") {
    tree.nodes[2].size = 0;
    expected = "well-formed";
  }
  CHECK(rule(check_always(tree)) == expected);
}

TEST_CASE("exponential: each rule that holds at rest is tripped") {
  Shape tree = sound();
  std::string expected;
  SECTION("a split that is not yet in the parent") {
    tree.nodes[0].size = 1;
    expected = "posted";
  }
  SECTION("a root that has split") {
    tree.nodes.erase(tree.nodes.begin());
    expected = "posted";
  }
  SECTION("a node in mid-shift") {
    tree.nodes[1].locked = true;
    tree.slots[4] = {5, 10};
    expected = "order";
  }
  SECTION("a lock that is held") {
    tree.nodes[2].locked = true;
    expected = "settled";
  }
  CHECK(rule(check_always(tree)) == "holds");
  CHECK(rule(check_at_rest(tree)) == expected);
}

}  // namespace
}  // namespace heddle::invariants
