#include <heddle/checker/invariants/splay_list.hpp>

#include "invariants/rule.hpp"
#include "support/catch.hpp"

namespace heddle::invariants {
namespace {

using Shape = structures::SplayShape<std::int64_t>;

//   depth 0   head
//   depth 1   head ------> 2
//   depth 2   head -> 1 -> 2 -> 3      with 1, 4 and 2 hits
Shape sound() {
  return {.nodes = {{std::nullopt, 0, 0, 2, 1}, {1, 2, 2, 0, 1}, {2, 1, 2, 1, 4}, {3, 2, 3, 0, 2}},
          .levels = {{std::nullopt, 7}, {2, 1}, {std::nullopt, 2}},
          .hits = 7,
          .live_hits = 7,
          .counted_nodes = 3};
}

TEST_CASE("splay-list: each rule that always holds is tripped") {
  Shape list = sound();
  CHECK(rule(check_sequential(list)) == "holds");
  std::string expected = "sorted";
  SECTION("the lowest level out of order") {
    list.nodes[3].key = 2;
    CHECK(to_string(*check_always(list)) == "sorted: key 2 at depth 2: it links to 2");
  }
  SECTION("a link that leads back") {
    list.levels[2].next = 1;
    CHECK(offender(check_always(list)) == "2 (2)");
  }
  SECTION("levels that are missing") {
    list.levels.pop_back();
    expected = "well-formed";
  }
  CHECK(rule(check_always(list)) == expected);
}

TEST_CASE("splay-list: each rule that holds at rest is tripped") {
  Shape list = sound();
  std::string expected = "totals";
  SECTION("m") { list.hits = 8; }
  SECTION("M") { list.live_hits = 6; }
  SECTION("the count of nodes") { list.counted_nodes = 4; }
  SECTION("a level that skips one of its nodes") {
    list.levels[1].next = std::nullopt;
    expected = "nested-levels";
  }
  SECTION("a level with a key that the one below lacks") {
    list.levels[2].next = 9;
    expected = "nested-levels";
  }
  SECTION("a link's copy of the next key") {
    list.levels[1].hint_differs = true;
    expected = "hints";
  }
  SECTION("a subtree's hits") {
    list.levels[2].hits = 3;
    expected = "subtree-hits";
  }
  SECTION("a frozen list") {
    list.frozen = true;
    expected = "settled";
  }
  SECTION("a lock that is held") {
    list.nodes[1].locked = true;
    expected = "settled";
  }
  SECTION("more deleted nodes than others") {
    list.nodes[1].deleted = list.nodes[3].deleted = true;
    list.counted_deleted = 2;
    list.live_hits = 4;
    expected = "no-rebuild-due";
  }
  CHECK(rule(check_always(list)) == "holds");
  CHECK(rule(check_at_rest(list)) == expected);
}

TEST_CASE("splay-list: a low node with over half of the hits breaks Lemma 2") {
  Shape list = sound();
  std::swap(list.nodes[2].self_hits, list.nodes[3].self_hits);
  list.levels[2].hits = 4;
  CHECK(rule(check_at_rest(list)) == "holds");
  CHECK(rule(check_sequential(list)) == "no-ascent");
  CHECK(offender(check_sequential(list)) == "3 (4)");
}

}  // namespace
}  // namespace heddle::invariants
