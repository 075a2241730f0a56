#include <rapidcheck.h>

#include <heddle/checker/invariants/skiptrie.hpp>
#include <heddle/structures/skiptrie.hpp>

#include <random>
#include <set>

#include "support/catch.hpp"

namespace heddle::structures {
namespace {

using namespace detail::skiptrie;
using Trie = SkipTrie<std::uint64_t, int>;

TEST_CASE("skiptrie: the trie alone finds the nearest top-level key") {
  const unsigned key_bits = GENERATE(8U, 13U, 32U, 64U);
  Core<int> core(key_bits, 3, 1, 1);
  std::mt19937_64 random(1);
  const auto any_key = [&] { return random() >> random() % 4 * 16 & core.trie.max_key(); };
  for (int i = 0; i < 2000; ++i) core.insert(any_key(), 0);
  for (int i = 0; i < 200; ++i) core.erase(any_key());

  const auto shape = Snapshotter<std::uint64_t, int>::take(core);
  std::set<std::uint64_t> top;
  for (const SkipTrieShape::Node& node : shape.levels.back()) top.insert(node.key);
  REQUIRE(top.size() > 20);

  Guard guard(core.domain);
  int wrong = 0;
  for (int i = 0; i < 2000; ++i) {
    const std::uint64_t key = any_key();
    const auto above = top.lower_bound(key);
    const auto is_below = [&](const Tower* tower) {
      return above == top.begin() ? tower == core.list.head() : tower->key == *std::prev(above);
    };
    // So a search takes at most one step along the top level.
    const Tower* ancestor = core.trie.lowest_ancestor(guard, key);
    wrong += !is_below(ancestor) && (above == top.end() || ancestor->key != *above);
    wrong += !is_below(core.trie.x_fast_trie_pred(guard, key));
  }
  CHECK(wrong == 0);
}

TEST_CASE("skiptrie: one key in log u reaches the top level") {
  SkipTrie<std::uint32_t, int> trie({.seed = 1});
  for (std::uint32_t key = 0; key < 32'000; ++key) trie.insert(key, 0);
  const auto shape = trie.snapshot();
  CHECK(shape.levels.size() == 6);
  CHECK(shape.levels.back().size() > 900);
  CHECK(shape.levels.back().size() < 1100);
}

TEST_CASE("skiptrie: a key wider than key_bits cannot go in, but can be asked about") {
  Trie trie({.key_bits = 8, .levels = 2, .seed = 1});
  for (std::uint64_t key = 0; key < 256; ++key) trie.insert(key, 0);
  CHECK_THROWS_AS(trie.insert(256, 0), std::out_of_range);
  CHECK(!trie.contains(256));
  CHECK(!trie.erase(257));
  CHECK(trie.predecessor(~std::uint64_t{0}) == 255U);
  CHECK(!trie.successor(255));
  CHECK(!trie.successor(1000));
}

TEST_CASE("skiptrie: a narrow key type has its whole range") {
  SkipTrie<std::uint8_t, int> trie;
  CHECK(trie.insert(255, 1));
  CHECK(trie.successor(0) == std::uint8_t{255});
  CHECK(!trie.successor(255));
}

TEST_CASE("skiptrie: bad options are refused") {
  CHECK_THROWS_AS(Trie({.key_bits = 1}), std::invalid_argument);
  CHECK_THROWS_AS(Trie({.key_bits = 65}), std::invalid_argument);
  CHECK_THROWS_AS(Trie({.levels = 1}), std::invalid_argument);
  CHECK_THROWS_AS(Trie({.levels = 9}), std::invalid_argument);
}

TEST_CASE("skiptrie: a snapshot of a cycle ends") {
  Core<int> core(8, 2, 1, 1);
  core.insert(1, 0);
  Tower* tower = Tower::of(core.list.head()->next(0));
  tower->next(0) = Tower::word(tower);
  CHECK(invariants::check_always(Snapshotter<std::uint64_t, int>::take(core))->rule == "sorted");
  tower->next(0) = 0;
}

using Table = SplitOrderedTable<int, Guard>;

TEST_CASE("split-ordered table: agrees with std::set") {
  CHECK(rc::check([](const std::vector<std::uint8_t>& toggles) {
    Domain domain(1);
    Table table;
    std::set<std::uint64_t> expected;
    for (const std::uint64_t key : toggles) {
      Guard guard(domain);
      const bool was_absent = expected.insert(key).second;
      RC_ASSERT((table.lookup(guard, key) == nullptr) == was_absent);
      RC_ASSERT(table.insert(guard, std::make_unique<Table::Entry>(key)) == was_absent);
      if (was_absent) continue;
      table.compare_and_delete(guard, *table.lookup(guard, key));
      expected.erase(key);
    }
    std::set<std::uint64_t> found;
    table.for_each([&](auto /*place*/, const Table::Entry* entry, bool /*marked*/) {
      if (entry != nullptr) found.insert(entry->key);
    });
    RC_ASSERT(found == expected);
  }));
}

TEST_CASE("split-ordered table: compare-and-delete spares a later entry with the same key") {
  Domain domain(1);
  Table table;
  Guard guard(domain);
  table.insert(guard, std::make_unique<Table::Entry>(7));
  Table::Entry* first = table.lookup(guard, 7);
  table.compare_and_delete(guard, *first);
  table.insert(guard, std::make_unique<Table::Entry>(7));
  table.compare_and_delete(guard, *first);
  CHECK(table.lookup(guard, 7) != nullptr);
}

TEST_CASE("split-ordered table: it grows, so that buckets stay short") {
  Domain domain(1);
  Table table;
  Guard guard(domain);
  for (std::uint64_t key = 0; key < 10'000; ++key) {
    table.insert(guard, std::make_unique<Table::Entry>(key));
  }
  for (std::uint64_t key = 0; key < 10'000; ++key) table.lookup(guard, key);
  int run = 0;
  int longest = 0;
  table.for_each([&](auto /*place*/, const Table::Entry* entry, bool /*marked*/) {
    run = entry == nullptr ? 0 : run + 1;
    longest = std::max(longest, run);
  });
  CHECK(longest < 10);
}

}  // namespace
}  // namespace heddle::structures
