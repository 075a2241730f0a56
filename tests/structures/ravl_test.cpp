#include <heddle/structures/ravl.hpp>

#include <algorithm>
#include <functional>
#include <string>

#include "support/catch.hpp"

namespace heddle::structures {
namespace {

using Tree = detail::ravl::Tree<int, int, std::less<>>;

// A leaf is its key, and an internal node is (left rank right).
std::string draw(const RavlShape<int>& tree, std::size_t index = 0) {
  const auto& node = tree.nodes[index];
  if (node.left == 0) return std::to_string(node.key);
  return "(" + draw(tree, node.left) + " r" + std::to_string(node.rank) + " " +
         draw(tree, node.right) + ")";
}

// A negative number erases that key.
std::string after(std::initializer_list<int> updates, unsigned tolerated = 0) {
  RavlTree<int, int> tree({.tolerated_violations = tolerated});
  for (const int key : updates) REQUIRE((key > 0 ? tree.insert(key, 0) : tree.erase(-key)));
  return draw(tree.snapshot());
}

TEST_CASE("ravl: the rebalancing steps of Figure 2") {
  SECTION("promote, case 1") { CHECK(after({1, 2}) == "(1 r1 2)"); }
  SECTION("promote, case 2") { CHECK(after({1, 2, 3}) == "(1 r2 (2 r1 3))"); }
  SECTION("rotate, case 1") {
    CHECK(after({1, 2, 3, 4}) == "((1 r1 2) r2 (3 r1 4))");
    CHECK(after({4, 3, 2, 1}) == "((1 r1 2) r2 (3 r1 4))");
  }
  SECTION("double rotate") {
    CHECK(after({1, 2, 4, 3}) == "((1 r1 2) r2 (3 r1 4))");
    CHECK(after({4, 3, 1, 2}) == "((1 r1 2) r2 (3 r1 4))");
  }
}

// No run of this tree is known to produce the shape, so the test makes it.
TEST_CASE("ravl: rotate, case 2") {
  Tree tree(1, {});
  for (int key = 1; key <= 6; ++key) detail::ravl::write(tree, key, detail::Insert<int>{0}, 0);
  detail::ravl::Guard guard(tree.domain);
  detail::ravl::erase(tree, guard, 1);
  REQUIRE(draw(detail::ravl::snapshot(tree, 0)) == "(2 r3 ((3 r1 4) r2 (5 r1 6)))");
  tree.entry.children[0].load()->rank = 2;
  detail::ravl::Path path;
  path.push({&tree.entry, detail::ravl::left});
  detail::ravl::cleanup(tree, guard, 6, path);
  CHECK(draw(detail::ravl::snapshot(tree, 0)) == "((2 r2 (3 r1 4)) r3 (5 r1 6))");
}

TEST_CASE("ravl: a delete does not rebalance, and the sibling keeps its rank") {
  CHECK(after({1, 2, 3, 4, -1}) == "(2 r2 (3 r1 4))");
  CHECK(after({1, 2, 3, 4, -1, -2}) == "(3 r1 4)");
}

TEST_CASE("ravl: the lazy variant cleans up at the fourth violation on a path") {
  LazyRavlTree<int, int> tree;
  for (int key = 1; key <= 4; ++key) tree.insert(key, 0);
  CHECK(draw(tree.snapshot()) == "(1 r0 (2 r0 (3 r0 4)))");
  tree.insert(5, 0);
  CHECK(draw(tree.snapshot()) == "((1 r1 2) r3 (3 r2 (4 r1 5)))");
}

TEST_CASE("ravl: keys need only a comparator, which may have state") {
  struct Name {  // Not default-constructible, and with no operators.
    explicit Name(const char* name) : text(std::string(40, '.') + name) {}
    std::string text;
  };
  using Compare = std::function<bool(const Name&, const Name&)>;
  RavlTree<Name, std::string, Compare> tree(
      {}, [](const Name& a, const Name& b) { return a.text > b.text; });
  for (const char* name : {"b", "d", "a", "c"}) CHECK(tree.insert(Name(name), name));
  CHECK(tree.erase(Name("c")));
  CHECK(tree.find(Name("d")) == "d");
  CHECK(tree.predecessor(Name("b"))->text == Name("d").text);
  CHECK(tree.successor(Name("b"))->text == Name("a").text);
}

TEST_CASE("ravl: a snapshot of a cycle ends") {
  Tree tree(1, {});
  for (const int key : {1, 2}) detail::ravl::write(tree, key, detail::Insert<int>{0}, 0);
  auto* root = static_cast<detail::ravl::Branch*>(tree.entry.children[0].load());
  auto* leaf = root->children[1].exchange(root);
  CHECK(detail::ravl::snapshot(tree, 0).nodes.back().closes_cycle);
  root->children[1] = leaf;
}

}  // namespace
}  // namespace heddle::structures
