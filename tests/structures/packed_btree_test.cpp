#include <heddle/structures/packed_btree.hpp>
#include <heddle/structures/packed_btree_lock_free.hpp>

#include <cmath>
#include <map>
#include <random>
#include <string>

#include "structures/trap.hpp"
#include "support/catch.hpp"

namespace heddle::structures {
namespace {

using namespace detail::packed;
using detail::VebTree;
using Locking = PackedBTree<int, int>;
using LockFree = LockFreePackedBTree<int, int>;

const Geometry papers_array(Limits::of(1.0 / 8, 1.0 / 4, 1.0 / 2), 16);

// "[ 1 2 . 3 ]": the active region.
std::string draw(const auto& tree) {
  const auto shape = tree.snapshot();
  std::string text = "[";
  for (std::size_t i = 1; i < shape.elements.size(); ++i) {
    for (auto slot = shape.elements[i - 1].slot + 1; slot < shape.elements[i].slot; ++slot) {
      text += " .";
    }
    text += i <= shape.entries.size() ? " " + std::to_string(shape.entries[i - 1].first) : " ]";
  }
  return text;
}

TEST_CASE("packed: the paper's thresholds for m = 16") {
  CHECK(papers_array.tau(2) == Density{1, 1});
  CHECK(papers_array.tau(3) == Density{5, 6});
  CHECK(papers_array.tau(4) == Density{5, 6});
  CHECK(papers_array.tau(5) == Density{4, 6});
  CHECK(papers_array.tau(16) == Density{1, 2});
  CHECK(papers_array.rho(2) == Density{1, 8});
  CHECK(papers_array.rho(4) == Density{1, 6});
  CHECK(papers_array.rho(8) == Density{5, 24});
  CHECK(papers_array.rho(9) == Density{1, 4});
  CHECK(papers_array.ideal() == Density{3, 8});
}

TEST_CASE("packed: the window of Figure 6 ends at the sixth slot") {
  const std::string cells = "..xx.x..x.......";
  std::size_t last_read = 0;
  Window window;
  REQUIRE(explore_right(papers_array, 2, window, [&](std::size_t slot) {
    last_read = slot;
    return std::optional(
        Entry{slot, State{0}.next(cells[slot] == 'x' ? Kind::key : Kind::empty), 0});
  }));
  CHECK(last_read == 7);
  // The new key takes slot 2. Each prefix of k slots then has 2k/3 elements, rounded up.
  REQUIRE(window.size() == 3);
  CHECK(window[0].to == 3);
  CHECK(window[1].to == 5);
  CHECK(window[2].to == 6);
}

TEST_CASE("the van Emde Boas layout") {
  // The separators of a tree of 16 leaves, in the order of memory: the top tree, then four others.
  const std::array<std::size_t, 15> expected{8, 4, 12, 2, 1, 3, 6, 5, 7, 10, 9, 11, 14, 13, 15};
  for (std::size_t position = 0; position < expected.size(); ++position) {
    CHECK(VebTree::position(4, expected[position]) == position);
  }

  for (unsigned height = 0; height <= 11; ++height) {
    std::vector<VebTree::Separator> memory(VebTree::size_of(height));
    const VebTree tree(memory.data(), height);
    tree.construct();
    CHECK(tree.search(detail::max_ordinal) == 0);
    for (std::size_t index = 1; index <= memory.size(); ++index) tree.lower(index, 10 * index);
    std::size_t wrong = 0;
    for (std::size_t leaf = 0; leaf <= memory.size(); ++leaf) {
      wrong += tree.search(10 * leaf) != leaf || tree.search(10 * leaf + 9) != leaf;
    }
    CHECK(wrong == 0);
  }
}

TEMPLATE_TEST_CASE("packed: rebalances move elements right", "", Locking, LockFree) {
  TestType tree({.rho_min = 0.25, .rho_max = 0.5, .tau_min = 0.75, .initial_capacity = 16});
  for (int key = 10; key <= 70; key += 10) tree.insert(key, 0);
  CHECK(draw(tree) == "[ 10 20 30 40 50 60 70 ]");
  tree.insert(55, 0);
  CHECK(draw(tree) == "[ 10 20 30 40 50 55 60 70 ]");
  for (const int key : {30, 40, 50}) tree.erase(key);
  CHECK(draw(tree) == "[ 10 20 . . . 55 60 70 ]");
  tree.erase(55);  // Of the windows 1/5, 2/6 and 3/7, only the last reaches rho_3 = 5/12.
  CHECK(draw(tree) == "[ . . 10 . 20 . 60 70 ]");
}

TEMPLATE_TEST_CASE("packed: the array grows and shrinks", "", Locking, LockFree) {
  TestType tree;
  for (int key = 0; key < 10'000; ++key) tree.insert(key * 7919 % 10'000, 0);
  CHECK(tree.snapshot().capacity <= 4 * 10'000);
  for (int key = 0; key < 9'990; ++key) tree.erase(key);
  CHECK(tree.snapshot().capacity <= 128);
}

TEMPLATE_TEST_CASE("packed: inserts at one place take O(log^2 n) moves", "", Locking, LockFree) {
  constexpr int count = 1 << 14;
  TestType tree;
  for (int key = count; key > 0; --key) tree.insert(key, 0);
  const std::uint64_t moves = tree.snapshot().moves;
  CHECK(moves > count);
  CHECK(moves < std::uint64_t{count} * 2 * 14 * 14);
}

TEMPLATE_TEST_CASE("packed: range agrees with std::map", "", Locking, LockFree) {
  constexpr int min = std::numeric_limits<int>::min();
  constexpr int max = std::numeric_limits<int>::max();
  std::mt19937 random(1);
  const auto any_key = [&] {
    const int key = static_cast<int>(random() % 202) - 101;
    return key == -101 ? min : key == 100 ? max : key;
  };
  TestType tree;
  std::map<int, int> expected;
  for (int round = 0; round < 3000; ++round) {
    if (const int key = any_key(); random() % 2 == 0) {
      tree.insert(key, round);
      expected.emplace(key, round);
    } else {
      tree.erase(key);
      expected.erase(key);
    }
    const int low = any_key();
    const int high = any_key();
    const std::vector<std::pair<int, int>> pairs(expected.lower_bound(low),
                                                 expected.lower_bound(std::max(low, high)));
    if (tree.range(low, high) != pairs) FAIL("range(" << low << ", " << high << ")");
  }
  CHECK(tree.range(min, max).size() == expected.size() - expected.count(max));
}

TEST_CASE("packed: thresholds out of order are refused") {
  CHECK_THROWS_AS(Locking({.rho_min = 0}), std::invalid_argument);
  CHECK_THROWS_AS(Locking({.rho_min = 0.5}), std::invalid_argument);
  CHECK_THROWS_AS(Locking({.rho_max = 0.75}), std::invalid_argument);
  CHECK_THROWS_AS(LockFree({.tau_min = 1}), std::invalid_argument);
  CHECK_THROWS_AS(LockFree({.tau_min = std::nan("")}), std::invalid_argument);
  CHECK_THROWS_AS(LockFree({.initial_capacity = ~std::size_t{0}}), std::invalid_argument);
}

// Its version stands still meanwhile, so two passes would agree on either value.
TEST_CASE("packed: with locks, a range does not trust a cell that is being overwritten") {
  Tree<LockedCells> tree(Geometry(Limits::of(0.25, 0.5, 0.75), 64), 1);
  LockedCells::Guard guard(tree.domain);
  detail::WordValue<int> word(0);
  Update<LockedCells>(tree, guard).write(1, detail::Insert<int>{0}, word);
  const LockedCells cells(guard, *tree.array.load());
  const auto gap = [&] { return Reader(cells).bracket(Point::before(1)); };
  Pairs pairs;
  CHECK(cells.collect(gap(), Point::before(9), pairs, 0));
  const Entry entry = gap().right;
  cells.array().cells[entry.slot].state = entry.state.marked(Marker::assign, 0).bits;
  CHECK(!cells.collect(gap(), Point::before(9), pairs, 0));
}

// An update that meets others can have many gaps to look at. Here one stands for all of them.
TEMPLATE_TEST_CASE("packed: a value has one owner, if its insert throws after storing it", "",
                   LockedCells, MarkedCells) {
  using Word = detail::WordValue<std::string>;
  const std::string text = "value";
  const detail::Insert<std::string> rule{text};
  Tree<TestType> tree(Geometry(Limits::of(0.25, 0.5, 0.75), 64), 1);
  typename TestType::Guard guard(tree.domain);
  Update<TestType> update(tree, guard);
  for (detail::Ordinal key = 1; key <= 4; ++key) {
    Word word(text);
    update.write(key, rule, word);
  }
  for (detail::Ordinal key = 1; key <= 4; ++key) Word::destroy(*update.erase(key));

  Word word(text);
  const auto insert_in_the_wide_gap = [&] {
    const testing::Trap trap(testing::Event::allocation, 0, [] { throw std::bad_alloc(); });
    update.write(2, rule, word);
  };
  REQUIRE_THROWS_AS(insert_in_the_wide_gap(), std::bad_alloc);
  const std::optional<std::uint64_t> stored = update.erase(2);
  REQUIRE(stored);
  REQUIRE(word.word() == 0);
  Word::destroy(*stored);
}

}  // namespace
}  // namespace heddle::structures
