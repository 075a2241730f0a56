// The SkipTrie's operations (Algorithms 5 to 7): through the trie, and then down the skiplist.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <optional>

#include <heddle/structures/detail/mix.hpp>
#include <heddle/structures/detail/seed.hpp>
#include <heddle/structures/skiptrie/skiplist.hpp>
#include <heddle/structures/skiptrie/x_fast_trie.hpp>

namespace heddle::structures::detail::skiptrie {

template <class Value>
struct Core {
  Core(unsigned key_bits, unsigned levels, std::optional<std::uint64_t> coin_seed,
       std::size_t reclaim_threshold)
      : list(levels, Tower::destroy<Value>),
        trie(list, key_bits),
        seed(seed_or_clock(coin_seed)),
        domain(reclaim_threshold, /*spare=*/key_bits + 16) {}  // An erase retires each prefix.

  // The brackets of `key` on every level.
  Brackets descend(Guard& guard, std::uint64_t key) {
    Brackets path;
    Tower* left = trie.x_fast_trie_pred(guard, key);
    for (unsigned level = list.top() + 1; level-- > 0; left = path[level].left) {
      path[level] = list.list_search(guard, level, key, left);
    }
    return path;
  }

  // The key's tower or null. A node that is unmarked on any level is unmarked on level 0 too.
  Tower* find(Guard& guard, std::uint64_t key) {
    Bracket at{trie.x_fast_trie_pred(guard, key), nullptr};
    for (unsigned level = list.top() + 1; level-- > 0;) {
      at = list.list_search(guard, level, key, at.left);
      if (holds(at, key)) return at.right;
    }
    return nullptr;
  }

  bool insert(std::uint64_t key, const Value& value) {
    Guard guard(domain);
    Brackets path = descend(guard, key);
    if (holds(path[0], key)) return false;
    const unsigned height = toss_height(guard);
    auto fresh = Tower::make(key, height, height > list.top(), value);
    if (!list.link(guard, fresh.get(), path[0])) return false;
    Tower* tower = fresh.release();
    if (list.raise(guard, tower, path) && tower->is_top) trie.insert(guard, tower);
    return true;
  }

  bool erase(std::uint64_t key) {
    Guard guard(domain);
    const Brackets path = descend(guard, key);
    Tower* tower = path[0].right;
    if (!holds(path[0], key) || !list.remove(guard, tower, path)) return false;
    if (tower->is_top) trie.erase(guard, tower);
    return true;
  }

  Skiplist list;
  XFastTrie trie;
  const std::uint64_t seed;
  Domain domain;

 private:
  static bool holds(Bracket at, std::uint64_t key) {
    return at.right != nullptr && at.right->key == key;
  }

  // Each epoch slot has a SplitMix64 generator of its own.
  unsigned toss_height(const Guard& guard) const {
    std::uint64_t& state = guard.local().coin_state;
    if (state == 0) state = mix(seed + guard.slot_index());
    state += 0x9e3779b97f4a7c15;
    return 1 + std::min(static_cast<unsigned>(std::countr_one(mix(state))), list.top());
  }
};

}  // namespace heddle::structures::detail::skiptrie
