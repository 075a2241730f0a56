// Each test corrupts the snapshot of a real SkipTrie.
#include <heddle/checker/invariants/skiptrie.hpp>
#include <heddle/structures/skiptrie.hpp>

#include <algorithm>

#include "invariants/rule.hpp"
#include "support/catch.hpp"

namespace heddle::invariants {
namespace {

using Shape = structures::SkipTrieShape;
using Hint = Shape::Hint;

Shape sound() {
  structures::SkipTrie<std::uint8_t, int> trie({.levels = 3, .seed = 1});
  for (std::uint8_t key = 0; key < 250; key += 5) trie.insert(key, 0);
  return trie.snapshot();
}

// The trie node of the empty prefix.
auto root_of(Shape& trie) {
  return std::ranges::find_if(trie.table, [](const Shape::Prefix& prefix) {
    return prefix.split_order % 2 == 1 && prefix.length == 0;
  });
}

auto on_level(Shape& trie, std::size_t level, std::uint64_t key) {
  return std::ranges::find(trie.levels[level], key, &Shape::Node::key);
}

TEST_CASE("skiptrie: sound tries pass") {
  CHECK(rule(check_at_rest(Shape{})) == "holds");
  CHECK(rule(check_at_rest(sound())) == "holds");
  CHECK(sound().levels[2].size() > 4);
}

TEST_CASE("skiptrie: each rule that always holds is tripped") {
  Shape trie = sound();
  const std::uint64_t top_key = trie.levels[2][0].key;
  std::string expected;
  SECTION("two keys out of order") {
    std::swap(trie.levels[0][1], trie.levels[0][2]);
    CHECK(to_string(*check_always(trie)) == "sorted: key 5 on level 0: it follows 10");
    CHECK(offender(check_always(trie)) == "5 ()");
    expected = "sorted";
  }
  SECTION("a key twice on the top level") {
    trie.levels[2][1] = trie.levels[2][0];
    expected = "sorted";
  }
  SECTION("a tower deleted from the bottom up") {
    on_level(trie, 1, top_key)->marked = true;
    expected = "grounded";
  }
  SECTION("a node above its tower") {
    trie.levels[2][0].height = 2;
    expected = "grounded";
  }
  SECTION("a table out of split order") {
    std::swap(trie.table[3], trie.table[4]);
    expected = "split-order";
  }
  CHECK(rule(check_always(trie)) == expected);
}

TEST_CASE("skiptrie: each rule that holds at rest is tripped, and only at rest") {
  Shape trie = sound();
  std::vector<Shape::Node>& top = trie.levels[2];
  std::string expected;
  SECTION("a tower that stops short") {
    top.pop_back();
    expected = "whole-towers";
  }
  SECTION("a marked node") {
    top[0].marked = true;
    expected = "nothing-marked";
  }
  SECTION("a stop flag") {
    trie.levels[0][0].stopped = true;
    expected = "nothing-marked";
  }
  SECTION("a marked trie node") {
    root_of(trie)->marked = true;
    expected = "nothing-marked";
  }
  SECTION("a prev that skips a node") {
    top[2].prev = top[1].prev;
    expected = "prev";
  }
  SECTION("a prev to an earlier tower with the right key") {
    top[2].prev.kind = Hint::Kind::marked_tower;
    expected = "prev";
  }
  SECTION("a missing prefix") {
    trie.table.erase(root_of(trie));
    expected = "prefixes";
  }
  SECTION("a prefix of no key") {
    root_of(trie)->length = 8;
    expected = "prefixes";
  }
  SECTION("a pointer that is not to the largest of the 0-subtree") {
    root_of(trie)->pointers[0].key = top.front().key;
    expected = "trie-pointers";
  }
  SECTION("a pointer that is not to the smallest of the 1-subtree") {
    root_of(trie)->pointers[1].key = top.back().key;
    expected = "trie-pointers";
  }
  SECTION("a reference that nothing holds") {
    ++trie.levels[0][0].references;
    expected = "references";
  }
  CHECK(rule(check_always(trie)) == "holds");
  CHECK(rule(check_at_rest(trie)) == expected);
}

}  // namespace
}  // namespace heddle::invariants
