#include <heddle/checker/invariants/packed_btree.hpp>

#include "invariants/rule.hpp"
#include "support/catch.hpp"

namespace heddle::invariants {
namespace {

using Shape = structures::PackedShape;
using Kind = Shape::Kind;
constexpr std::uint64_t none = ~std::uint64_t{0};

// low . 10 20 | . 30 . 40 | high . . . | . . . .
Shape sound() {
  return {.elements =
              {{0, 0, 0, Kind::low}, {2, 10}, {3, 20}, {5, 30}, {7, 40}, {8, none, 0, Kind::high}},
          .separators = {0, 30, none, none},
          .capacity = 16,
          .widest_gap = 4};
}

TEST_CASE("packed: each rule that always holds is tripped") {
  Shape tree = sound();
  CHECK(rule(check_at_rest(tree)) == "holds");
  std::string expected;
  SECTION("no low sentinel") {
    tree.elements.erase(tree.elements.begin());
    expected = "well-formed";
  }
  SECTION("two keys out of order") {
    tree.elements[2].key = 5;
    CHECK(to_string(*check_always(tree)) ==
          "packed-array-order: key 5 in slot 3: it follows key 10");
    CHECK(offender(check_always(tree)) == "5 ()");
    expected = "packed-array-order";
  }
  SECTION("a key twice, with nobody moving it") {
    tree.elements[2].key = 10;
    expected = "packed-array-order";
  }
  SECTION("a separator that sends a search past its key") {
    tree.separators[1] = 20;
    CHECK(offender(check_always(tree)) == "20 ()");
    expected = "index";
  }
  CHECK(rule(check_always(tree)) == expected);
}

TEST_CASE("packed: each rule that holds at rest is tripped") {
  Shape tree = sound();
  std::string expected = "settled";
  SECTION("a key in mid-move under locks") {
    tree.elements[2].key = 10;
    tree.elements[1].locked = tree.elements[2].locked = true;
  }
  SECTION("a key in mid-move with a marker, which the index has already followed") {
    tree.elements[2] = {3, 30, 0, Kind::key, Shape::Marker::move, true};
  }
  SECTION("an unfinished resize") { tree.resizing = true; }
  SECTION("a wide gap") {
    tree.elements.back().slot = 12;
    expected = "density";
  }
  SECTION("an active region that has shrunk too far") {
    tree.elements = {{5, 0, 0, Kind::low}, {7, none, 0, Kind::high}};
    expected = "density";
  }
  SECTION("a separator that was not lowered") {
    tree.separators[1] = 40;
    expected = "index-tight";
  }
  CHECK(rule(check_always(tree)) == "holds");
  CHECK(rule(check_at_rest(tree)) == expected);
}

TEST_CASE("packed: within one array, elements only move right and separators only fall") {
  Shape later = sound();
  std::string expected = "holds";
  SECTION("a move to the right") { later.elements[3].slot = 6; }
  SECTION("a move to the left") {
    later.elements[3].slot = 4;
    expected = "one-way";
  }
  SECTION("the same key with another value") { later.elements[3] = {4, 30, 1}; }
  SECTION("another array") {
    later.elements[3].slot = 4;
    later.generation = 1;
  }
  SECTION("a separator that rises") {
    later.separators[1] = 35;
    expected = "one-way";
  }
  CHECK(rule(check_between(sound(), later)) == expected);
}

TEST_CASE("packed: a large array is drawn only around the violation") {
  Shape tree{
      .elements = {}, .separators = std::vector(512, none), .capacity = 4096, .widest_gap = 4};
  for (std::size_t slot = 0; slot < 4000; ++slot) tree.elements.push_back({slot, slot});
  tree.elements.front().kind = Kind::low;
  tree.elements.back().kind = Kind::high;
  tree.elements[2000].key = 7;
  CHECK(offender(check_always(tree)) == "7 ()");
  CHECK(check_always(tree)->drawing.nodes.size() < 64);
}

}  // namespace
}  // namespace heddle::invariants
