#include <cstdint>
#include <heddle/checker/invariants/skiptrie.hpp>
#include <heddle/structures/skiptrie.hpp>

#include "catalog/catalog.hpp"
#include "catalog/heap_budget.hpp"
#include "catalog/ordered_map.hpp"
#include "catalog/wide_keys.hpp"

namespace heddle::catalog {
namespace {

// With shapes to use again. The table changes far more often than the levels, so each has its own.
struct Trie : Budgeted<structures::SkipTrie<std::uint64_t, std::uint64_t>> {
  using Budgeted::Budgeted;
  structures::SkipTrieShape levels;
  structures::SkipTrieShape table;
};

invariants::Result check_part(const Trie& trie, const structures::SkipTrieShape& part) {
  const invariants::Result broken = invariants::check_always(part);
  if (!broken) return std::nullopt;
  const invariants::Result with_whole_drawing = invariants::check_always(trie.snapshot());
  return with_whole_drawing ? with_whole_drawing : broken;
}

invariants::Result check_levels(Trie& trie) {
  trie.snapshot_levels(trie.levels);
  return check_part(trie, trie.levels);
}

invariants::Result check_table(Trie& trie) {
  trie.snapshot_table(trie.table);
  return check_part(trie, trie.table);
}

invariants::Result check_trie(const Trie& trie) {
  return invariants::check_at_rest(trie.snapshot());
}

auto trie_with(const structures::SkipTrieOptions& options) { return built_with<Trie>(options); }

}  // namespace

// With two levels, every second tower reaches the top. Narrow keys make those meet in the trie.
AnyTest skiptrie() {
  return ordered_map_test<Trie, std::uint64_t>("skiptrie")
      .keys(wide_keys(64))
      .always(check_levels)
      .always(check_table)
      .invariant(check_trie)
      .heap_at_most(kSkipTrieBudget)
      .claim(Progress::lock_free)
      .variant("8 bits, 3 levels", trie_with({.key_bits = 8, .levels = 3, .reclaim_threshold = 1}),
               wide_keys(8))
      .sampled_only()
      .variant("4 bits, 2 levels", trie_with({.key_bits = 4, .levels = 2, .reclaim_threshold = 1}),
               wide_keys(4))
      .sampled_only()
      .variant("2 bits, 2 levels", trie_with({.key_bits = 2, .levels = 2, .reclaim_threshold = 1}),
               wide_keys(2))
      .sampled_only()
      .markers("skiptrie/")
      .markers("split-order/")
      .markers("dcss/")
      .markers("epoch/");
}

}  // namespace heddle::catalog
