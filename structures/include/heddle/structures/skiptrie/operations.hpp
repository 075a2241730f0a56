// The SkipTrie's operations (Algorithms 5 to 7): through the trie, and then down the skiplist.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <tuple>

#include <heddle/structures/detail/mix.hpp>
#include <heddle/structures/detail/seed.hpp>
#include <heddle/structures/detail/write_rules.hpp>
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
        domain(reclaim_threshold) {}

  ~Core() {
    domain.for_each_local([](const SlotLocal& local) {
      for (DeadTowers left = local.unretired; !left.empty();) Tower::destroy<Value>(left.pop());
    });
  }

  // It lasts as long as the guard. A tower that has been erased keeps the last value that it had.
  static const Value& value_of(const Guard& guard, Tower* tower) {
    return tower->value<Value>(Dcss::read(guard, tower->box));
  }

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

  template <class Rule>
  Written write(std::uint64_t key, const Rule& rule) {
    Guard guard(domain);
    for (;;) {
      Brackets path = descend(guard, key);
      if (!holds(path[0], key)) {
        if (!Rule::adds) return Written::nothing;
        if (try_insert(guard, key, rule.value, path)) return Written::added;
      } else if constexpr (Rule::overwrites) {
        if (const auto written = try_overwrite(guard, path[0].right, rule)) return *written;
      }
      if (!Rule::overwrites) return Written::nothing;
      HEDDLE_MARK("skiptrie/write-retry");
    }
  }

  // The tower that it removed, which lasts as long as the guard, or null.
  Tower* erase(Guard& guard, std::uint64_t key) {
    const Brackets path = descend(guard, key);
    Tower* tower = path[0].right;
    if (!holds(path[0], key) || !list.remove(guard, tower, path)) return nullptr;
    guard.count_keys(-1);
    if (tower->is_top) trie.erase(guard, tower);
    return tower;
  }

  // Along level 0, until `visit(key, value)` returns false. Each step is a search for the next key.
  void scan(std::uint64_t low, auto visit) {
    Guard guard(domain);
    for (Tower* at = descend(guard, low)[0].right; at != nullptr;
         at = list.list_search(guard, 0, at->key + 1, at).right) {
      if (!visit(at->key, value_of(guard, at)) || at->key == trie.max_key()) return;
    }
  }

  Skiplist list;
  XFastTrie trie;
  const std::uint64_t seed;
  Domain domain;

 private:
  static bool holds(Bracket at, std::uint64_t key) {
    return at.right != nullptr && at.right->key == key;
  }

  // False if another has inserted the key first.
  bool try_insert(Guard& guard, std::uint64_t key, const Value& value, Brackets& path) {
    const unsigned height = toss_height(guard);
    auto fresh = Tower::make(key, height, height > list.top(), value);
    if (!list.link(guard, fresh.get(), path[0])) return false;
    Tower* tower = fresh.release();
    guard.count_keys(1);
    if (list.raise(guard, tower, path) && tower->is_top) trie.insert(guard, tower);
    return true;
  }

  // Nothing if the tower has been erased. A plain CAS would not do: an erase could come first, and
  // return the old value.
  static std::optional<Written> try_overwrite(Guard& guard, Tower* tower, const auto& rule) {
    for (std::unique_ptr<Box<Value>> fresh;;) {
      const std::uint64_t old = Dcss::read(guard, tower->box);
      if (!rule.replaces(tower->value<Value>(old))) return Written::nothing;
      if (!fresh) fresh = std::make_unique<Box<Value>>(rule.value);
      guard.reserve();
      const std::uint64_t next = Dcss::read(guard, tower->next(0));
      if (Tower::is_marked(next)) return std::nullopt;
      const auto word = reinterpret_cast<std::uintptr_t>(fresh.get());
      if (Dcss::swap(guard, tower->box, old, word, tower->next(0), next) == DcssResult::success) {
        std::ignore = fresh.release();
        Box<Value>::retire(guard, Tower::box_of<Value>(old));
        return Written::replaced;
      }
      HEDDLE_MARK("skiptrie/overwrite-retry");
    }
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
