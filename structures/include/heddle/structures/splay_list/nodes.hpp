// The nodes of a splay-list (Listing 1), and their lazy expansion (Listing 4).
//
// Levels are counted by depth, from the top: the thesis's level h is at depth MAX_LEVEL - 1 - h.
// Only the head is at depth 0, and after m hits the lowest level is at depth lg m.
#pragma once

#include <algorithm>
#include <atomic>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <new>
#include <type_traits>

#include <heddle/structures/detail/box.hpp>
#include <heddle/structures/detail/epoch.hpp>
#include <heddle/structures/detail/prefetch.hpp>
#include <heddle/structures/detail/spin_lock.hpp>

namespace heddle::structures::detail::splay {

struct Local {
  std::uint64_t coin_flips = 0;
};
using Domain = EpochDomain<Local>;
using Guard = Domain::Guard;

// The thesis's zeroLevel.
inline unsigned lowest_depth(std::uint64_t hits) {
  return static_cast<unsigned>(std::bit_width(hits | 2U)) - 1;
}

struct Link;

// Whether a link carries a copy of the key that it leads to.
template <class Key>
inline constexpr bool is_hinted = std::is_integral_v<Key> && sizeof(Key) <= sizeof(std::uint64_t);

// A search waits for one cache miss at each node that it passes, and for none at those that it
// turns away from. For that, a link has hints: the key that it leads to, and where that node's
// tower is. They are relaxed, since a wrong one can only send a search down a level early, or
// prefetch in vain.
struct Level {
  Level() = default;
  template <class Node>
  Level(Node* node, std::uint64_t between)
      : next(node), key_hint(key_of(node)), tower_hint(tower_of(node)), hits(between) {}

  template <class Node>
  void set_next(Node* node) {
    // A search that has read the old link must not hand the comparator a key that never was one.
    if (node != nullptr) key_hint.store(key_of(node), std::memory_order_relaxed);
    tower_hint.store(tower_of(node), std::memory_order_relaxed);
    // Release: pairs with the loads of searches, which go on to read the node.
    next.store(node, std::memory_order_release);
  }

  template <class Key>
  Key hinted_key() const {
    return static_cast<Key>(key_hint.load(std::memory_order_relaxed));
  }
  void prefetch_tower() const {
    prefetch(tower_hint.load(std::memory_order_relaxed), 2 * cache_line);
  }

  // Towers are replaced without a word to those who link to them, so each pass mends this.
  void expect_tower(const void* tower) {
    if (tower_hint.load(std::memory_order_relaxed) == tower) return;
    tower_hint.store(tower, std::memory_order_relaxed);
  }

  std::atomic<Link*> next{nullptr};  // Null at the end of the level, and above the node's top.
  std::atomic<std::uint64_t> key_hint{0};
  std::atomic<const void*> tower_hint{nullptr};
  std::uint64_t hits = 0;  // Of the nodes between this one and that.

 private:
  template <class Node>
  static std::uint64_t key_of(const Node* node) {
    if constexpr (is_hinted<decltype(node->key)>) {
      if (node != nullptr) return static_cast<std::uint64_t>(node->key);
    }
    return 0;
  }
  template <class Node>
  static const void* tower_of(const Node* node) {
    return node != nullptr ? node->tower.load() : nullptr;
  }
};

// One allocation: this header, and the levels at depths [first, last).
struct Tower {
  static Tower* make(unsigned first, unsigned last) {
    void* memory = ::operator new(sizeof(Tower) + (last - first) * sizeof(Level));
    auto* tower = new (memory) Tower{first, last};
    std::uninitialized_default_construct_n(&tower->at(first), last - first);
    return tower;
  }
  static void destroy(void* tower) { ::operator delete(tower); }

  Level& at(unsigned depth) { return reinterpret_cast<Level*>(this + 1)[depth - first]; }

  const unsigned first;
  const unsigned last;
};

// What the head and the nodes have in common. A node is on every level from `top` down, but stores
// only those in its tower. On the rest its next is `bottom`, with no hits in between.
//
// Searches read `bottom`, and take the tower as a hint. All else is for the holder of `lock`.
struct Link {
  explicit Link(std::uint64_t hits) : self_hits(hits) {}
  Link(const Link&) = delete;
  Link& operator=(const Link&) = delete;
  ~Link() { Tower::destroy(tower.load()); }

  // The depth of the first level that it does not store: the zeroLevel of the thesis's nodes.
  unsigned expanded() const {
    const Tower* levels = tower.load();
    return levels == nullptr ? top : levels->last;
  }

  // Null if it is not stored.
  Level* level(unsigned depth) const {
    Tower* levels = tower.load();
    return levels != nullptr && depth < levels->last ? &levels->at(depth) : nullptr;
  }

  Link* next(unsigned depth) const {
    const Level* stored = level(depth);
    return (stored != nullptr ? stored->next : bottom).load();
  }

  // The thesis's hits[h], which leaves the node itself out.
  std::uint64_t hits(unsigned depth) const {
    const Level* stored = level(depth);
    return stored != nullptr ? stored->hits : 0;
  }

  // The thesis's updateUpToLevel, in both directions: it now stores at least [first, last).
  template <class Node>
  Tower& store_levels(Guard& guard, unsigned first, unsigned last) {
    Tower* old = tower.load();
    if (old != nullptr && old->first <= first && last <= old->last) return *old;
    last = std::max(last, expanded());
    guard.reserve();
    Tower* fresh = Tower::make(first, last);
    for (unsigned depth = top; depth < last; ++depth) {
      std::construct_at(&fresh->at(depth), static_cast<Node*>(next(depth)), hits(depth));
    }
    replace_tower(guard, fresh);
    return *fresh;
  }

  // Leaves its top level, which no longer links to it.
  void demote(Guard& guard) {
    Level* stored = level(top++);
    if (stored == nullptr) return;
    stored->next.store(nullptr);
    if (level(top) == nullptr) replace_tower(guard, nullptr);
  }

  std::uint64_t self_hits;
  unsigned top = 0;
  SpinLock lock;

  // What a search needs, next to the key.
  std::atomic<Link*> bottom{nullptr};  // The very next node. Only a rebuild unlinks any.
  std::atomic<Tower*> tower{nullptr};

 private:
  void replace_tower(Guard& guard, Tower* fresh) {
    if (Tower* old = tower.exchange(fresh)) guard.retire(old, Tower::destroy);
  }
};

template <class Key, class Value>
struct Node : Link {
  Node(const Key& node_key, const Value& value, std::uint64_t hits)
      : Link(hits), key(node_key), first_value(value) {}
  ~Node() { delete boxed_value(state.load()); }

  // A state is 0 at first, an odd number while the key is deleted, or the address of a later
  // value. None comes back while a guard is held, so two equal reads mean that nothing changed.
  static bool is_deleted(std::uintptr_t state) { return (state & 1U) != 0; }
  static constexpr std::uintptr_t has_first_value = 0;

  static Box<Value>* boxed_value(std::uintptr_t state) {
    return is_deleted(state) ? nullptr : reinterpret_cast<Box<Value>*>(state);
  }
  const Value& value(std::uintptr_t live_state) const {
    return live_state == has_first_value ? first_value : boxed_value(live_state)->value;
  }

  const Key key;
  std::atomic<std::uintptr_t> state{has_first_value};
  const Value first_value;
};

// One generation of the list. A rebuild freezes it, and puts another in its place.
template <class Key, class Value>
struct List {
  using Node = splay::Node<Key, Value>;

  ~List() {
    for (Link* link = head.bottom.load(); link != nullptr;) {
      const std::unique_ptr<Node> node(static_cast<Node*>(link));
      link = node->bottom.load();
    }
  }

  Link head{1};  // By the thesis's convention it has one hit, which is not part of m.
  std::atomic<bool> frozen{false};

  // Counted apart from the head, which every search reads.
  char padding[cache_line]{};
  std::atomic<std::uint64_t> hits{0};          // m. It changes under the head's lock.
  std::atomic<std::uint64_t> deleted_hits{0};  // m - M.
  std::atomic<std::uint64_t> nodes{0};
  std::atomic<std::uint64_t> deleted_nodes{0};
  std::atomic<std::uint64_t> deletions{0};  // Ever. It numbers the states of deleted nodes.
};

}  // namespace heddle::structures::detail::splay
