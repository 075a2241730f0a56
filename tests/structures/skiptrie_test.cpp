#include <rapidcheck.h>

#include <heddle/checker/invariants/skiptrie.hpp>
#include <heddle/structures/skiptrie.hpp>

#include <random>
#include <set>

#include "structures/heap.hpp"
#include "structures/trap.hpp"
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
  for (int i = 0; i < 2000; ++i) core.write(any_key(), detail::Insert<int>{0});
  for (int i = 0; i < 200; ++i) {
    Guard guard(core.domain);
    core.erase(guard, any_key());
  }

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
  core.write(1, detail::Insert<int>{0});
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

// The prefixes of one top-level key are a power of two, so the table grows at the next.
void fill_table(Core<int>& core) {
  for (std::uint64_t key = core.trie.max_key();; --key) {
    core.write(key, detail::Insert<int>{0});
    Guard guard(core.domain);
    if (core.find(guard, key)->is_top) return;
  }
}

// The erase passes a prefix by before the insert publishes it, so the insert must withdraw it. The
// test holds the tower meanwhile, as a neighbour's hint may.
TEST_CASE("skiptrie: an insert that an erase overtakes leaks nothing, if memory then runs out") {
  using testing::Event;
  const std::uint64_t seed = GENERATE(range(1U, 9U));
  for (std::uint64_t skipped = 0; skipped < 8; ++skipped) {
    CAPTURE(seed, skipped);
    const std::int64_t before = testing::live_bytes();
    {
      Core<int> core(16, 2, seed, 1);
      fill_table(core);
      Tower* held = nullptr;
      enum { waiting, erasing, erased } phase = waiting;
      try {
        const testing::Trap trap(Event::allocation, skipped, [&] {
          if (phase == erased) throw std::bad_alloc();
          if (std::exchange(phase, erasing) == erasing) return;
          Guard guard(core.domain);
          held = core.find(guard, 7);
          if (held != nullptr && held->try_hold()) core.erase(guard, 7);
          phase = erased;
        });
        core.write(7, detail::Insert<int>{0});
      } catch (const std::bad_alloc&) {
        phase = erased;
      }
      Guard guard(core.domain);
      core.list.release(guard, held);
    }
    const std::int64_t leaked = testing::live_bytes() - before;
    REQUIRE(leaked == 0);
  }
}

TEST_CASE("skiptrie: an erase with no memory for its garbage still finishes, and leaks nothing") {
  const std::uint64_t keys = GENERATE(range(1U, 9U));
  const std::uint64_t later_inserts = GENERATE(0U, 8U);
  const std::int64_t before = testing::live_bytes();
  std::size_t erased = 0;
  {
    SkipTrie<std::uint64_t, int> trie({.levels = 2, .seed = 1});
    for (std::uint64_t key = 0; key < keys; ++key) trie.insert(key << 60U, 0);
    {
      const testing::Trap trap(testing::Event::allocation, 0, [] { throw std::bad_alloc(); });
      for (std::uint64_t key = 0; key < keys; ++key) erased += trie.erase(key << 60U) ? 1U : 0U;
    }
    for (std::uint64_t key = 0; key < later_inserts; ++key) trie.insert(key << 60U, 0);
    erased += trie.size();
  }
  const std::int64_t leaked = testing::live_bytes() - before;
  CHECK(erased == keys + later_inserts);
  CHECK(leaked == 0);
}

}  // namespace
}  // namespace heddle::structures
