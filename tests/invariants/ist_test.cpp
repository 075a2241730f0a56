// Each test corrupts the snapshot of a real tree.
#include <heddle/checker/invariants/ist.hpp>
#include <heddle/structures/adaptive_ist.hpp>
#include <heddle/structures/ist.hpp>

#include "invariants/rule.hpp"
#include "support/catch.hpp"

namespace heddle::invariants {
namespace {

using structures::IstShape;
using Node = IstShape::Node;

// The keys 0, 10, ..., 150.
std::vector<std::pair<std::uint64_t, int>> sixteen_keys() {
  std::vector<std::pair<std::uint64_t, int>> pairs(16);
  for (std::size_t i = 0; i < pairs.size(); ++i) pairs[i].first = 10 * i;
  return pairs;
}

// The root has the separators 40, 80 and 120. Each of its children has two leaves of two keys.
IstShape plain() {
  return structures::InterpolationSearchTree<std::uint64_t, int>({.leaf_capacity = 2},
                                                                 sixteen_keys())
      .snapshot();
}

// The root has the representatives 30, 70, 110 and 150.
IstShape adaptive() {
  return structures::AdaptiveInterpolationSearchTree<std::uint64_t, int>({.leaf_capacity = 1},
                                                                         sixteen_keys())
      .snapshot();
}

Node& at(IstShape& tree, std::initializer_list<std::size_t> path) {
  Node* node = tree.nodes.data();
  for (const std::size_t child : path) node = &tree.nodes[node->first_child + child];
  return *node;
}

std::uint64_t& key(IstShape& tree, std::initializer_list<std::size_t> path, std::size_t index) {
  return tree.keys[at(tree, path).first_key + index];
}

void finish(Node& node) {
  node.started = node.finished = true;
  node.finished_weight = node.init_weight;
}

TEST_CASE("ist: sound trees pass") {
  CHECK(rule(check_at_rest(IstShape{})) == "holds");
  CHECK(rule(check_at_rest(plain())) == "holds");
  CHECK(rule(check_at_rest(adaptive())) == "holds");
  CHECK(rule(check_between(plain(), plain())) == "holds");
}

TEST_CASE("ist: a violation is drawn with cover intervals") {
  IstShape tree = plain();
  key(tree, {1, 0}, 1) = 65;
  CHECK(offender(check_always(tree)) == "40, 65 ([40, 59])");
}

TEST_CASE("ist: each rule on the search structure is tripped") {
  IstShape tree = plain();
  std::string expected;
  SECTION("a child too few") {
    --at(tree, {}).degree;
    expected = "well-formed";
  }
  SECTION("an overfull leaf") {
    tree.leaf_capacity = 1;
    expected = "well-formed";
  }
  SECTION("a cycle") {
    at(tree, {2}).kind = IstShape::Kind::cycle;
    expected = "acyclic";
  }
  SECTION("a node with two parents") {
    at(tree, {2}).serial = at(tree, {1}).serial;
    expected = "one-path";
  }
  SECTION("a key in two leaves") {
    key(tree, {1, 0}, 0) = 30;
    expected = "one-path";
  }
  SECTION("a key outside its grandparent's cover") {
    key(tree, {1, 0}, 0) = 39;
    CHECK(to_string(*check_always(tree)) ==
          "cover: leaf [39, 50] at depth 2: it holds 39, but covers [40, 59]");
    expected = "cover";
  }
  SECTION("a separator outside its cover") {
    key(tree, {1}, 0) = 80;
    expected = "cover";
  }
  SECTION("separators out of order") {
    std::swap(key(tree, {}, 0), key(tree, {}, 1));
    expected = "cover";
  }
  SECTION("a degree that is not the root of the size") {
    at(tree, {}).init_weight = 25;
    expected = "ideal";
  }
  CHECK(rule(check_always(tree)) == expected);
}

TEST_CASE("ist: a cover must not change") {
  IstShape after = plain();
  key(after, {}, 0) = 35;
  CHECK(rule(check_always(after)) == "holds");
  CHECK(rule(check_between(plain(), after)) == "cover-stability");
  for (Node& node : after.nodes) node.serial += 1000;  // As if it were rebuilt.
  CHECK(rule(check_between(plain(), after)) == "holds");
}

TEST_CASE("ist: each rule on rebuilding is tripped") {
  IstShape tree = plain();
  at(tree, {}).behind_rebuild = true;
  for (Node& node : tree.nodes) {
    if (node.kind == IstShape::Kind::inner) finish(node);
  }
  tree.unlinked.push_back({.first_key = 5, .started = true});
  REQUIRE(rule(check_always(tree)) == "holds");

  std::string expected = "frozen";
  SECTION("a status set outside any rebuild") { at(tree, {}).behind_rebuild = false; }
  SECTION("an unfrozen node under a finished one") { at(tree, {3}).finished = false; }
  SECTION("an erase under a finished node") { --at(tree, {3, 1}).key_count; }
  SECTION("an unreachable node with a zero status") {
    tree.unlinked[0].started = false;
    expected = "end-of-life";
  }
  CHECK(rule(check_always(tree)) == expected);
}

TEST_CASE("ist: each rule that holds at rest is tripped, and only at rest") {
  IstShape tree = plain();
  std::string expected;
  SECTION("a Rebuild left behind") {
    at(tree, {1}).behind_rebuild = true;
    expected = "no-descriptor";
  }
  SECTION("a DCSS left behind") {
    at(tree, {1, 1}).behind_dcss = true;
    expected = "no-descriptor";
  }
  SECTION("a quarter updated and no rebuild") {
    at(tree, {}).count = 4;
    expected = "no-rebuild-due";
  }
  SECTION("an update that was not counted") {
    --at(tree, {3, 1}).key_count;
    expected = "count";
  }
  SECTION("a rebuild that shared the keys out unevenly") {
    key(tree, {0}, 0) = 10;
    key(tree, {0, 1}, 0) = 15;
    at(tree, {0, 0}).key_count = 1;
    at(tree, {0, 1}).first_key -= 1;
    at(tree, {0, 1}).key_count = tree.leaf_capacity = 3;
    expected = "ideal";
  }
  CHECK(rule(check_always(tree)) == "holds");
  CHECK(rule(check_at_rest(tree)) == expected);
}

TEST_CASE("ist: the depth is bounded by the size of the root") {
  // A chain of inner nodes, of which the last holds the only two keys.
  const auto chain = [](std::size_t length) {
    IstShape tree;
    tree.nodes.resize(2 * length + 1);
    for (std::size_t i = 0; i <= length; ++i) tree.keys.push_back(i);
    for (std::size_t i = 0; i < length; ++i) {
      tree.nodes[2 * i] = {.kind = IstShape::Kind::inner,
                           .first_key = i + 1,
                           .key_count = 1,
                           .first_child = 2 * i + 1,
                           .degree = 2,
                           .serial = i,
                           .init_weight = 3,
                           .count = 1};
    }
    tree.nodes[2 * length - 1] = {.first_key = length - 1, .key_count = 1};
    tree.nodes[2 * length] = {.first_key = length, .key_count = 1};
    tree.rebuild_threshold = 0.5;  // The bound is then log(3) / log(4 / 3) + 3, or 6.8.
    return tree;
  };
  CHECK(rule(check_at_rest(chain(6))) == "holds");
  CHECK(rule(check_at_rest(chain(7))) == "depth");
}

TEST_CASE("adaptive-ist: each rule that always holds is tripped") {
  IstShape tree = adaptive();
  std::string expected;
  SECTION("a representative in the subtree beside it") {
    key(tree, {2, 0}, 0) = 30;
    expected = "one-path";
  }
  SECTION("another key in a representative's place") {
    key(tree, {1}, 0) = 31;
    expected = "cover";
  }
  SECTION("a wrong ID") {
    ++tree.ids[at(tree, {}).first_id + 1];
    expected = "id-table";
  }
  SECTION("cells that are too narrow") {
    --at(tree, {}).id_shift;
    expected = "id-table";
  }
  SECTION("too many representatives") {
    tree.alpha = 0.4;
    expected = "representatives";
  }
  SECTION("an access count that runs on under a finished node") {
    at(tree, {0}).behind_rebuild = true;
    finish(at(tree, {0}));
    expected = "frozen";
  }
  CHECK(rule(check_always(tree)) == expected);
}

TEST_CASE("adaptive-ist: each rule that holds at rest is tripped, and only at rest") {
  IstShape tree = adaptive();
  std::string expected;
  SECTION("an access that the root missed") {
    ++tree.accesses[at(tree, {1}).first_key];
    expected = "weights";
  }
  SECTION("a representative that was chosen too early") {
    --tree.accesses[at(tree, {1}).first_key];
    ++tree.accesses[at(tree, {3}).first_key];
    expected = "ideal";
  }
  CHECK(rule(check_always(tree)) == "holds");
  CHECK(rule(check_at_rest(tree)) == expected);
}

}  // namespace
}  // namespace heddle::invariants
