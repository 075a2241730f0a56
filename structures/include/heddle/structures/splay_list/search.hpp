// Find (Listing 3) and the ordered queries. None of them takes a lock or writes anything.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <memory>
#include <optional>

#include <heddle/structures/detail/small_stack.hpp>
#include <heddle/structures/marker.hpp>
#include <heddle/structures/splay_list/nodes.hpp>

namespace heddle::structures::detail::splay {

template <class Key, class Value, class Compare>
class Search {
  using Node = splay::Node<Key, Value>;

 public:
  Search(List<Key, Value>& list, const Compare& less) : head_(list.head), less_(less) {}

  // The key's node, deleted or not, or null. It stops at the first level that has the key, which is
  // what makes popular keys cheap.
  Node* find(const Key& key) const {
    Node* match = nullptr;
    descend(std::addressof(key), [&](Node& node) {
      if (less_(node.key, key)) return Turn::pass;
      if (less_(key, node.key)) return Turn::down;
      match = &node;
      return Turn::stop;
    });
    return match;
  }

  // Of a null key, the smallest.
  std::optional<Key> successor(const Key* key) const {
    const auto is_above = [&](const Node& node) { return key == nullptr || less_(*key, node.key); };
    for (;;) {
      Reads reads;
      const auto choose = [&](Node& node) { return is_above(node) ? Turn::down : Turn::pass; };
      Link* at = key != nullptr ? descend(key, choose) : &head_;
      const Node* answer = nullptr;
      while (answer == nullptr && (at = reads.next_of(*at)) != nullptr) {
        const auto* node = static_cast<Node*>(at);
        if (is_above(*node) && reads.is_live(*node)) answer = node;
      }
      if (reads.unchanged()) return key_of(answer);
      HEDDLE_MARK("splay/successor-retry");
    }
  }

  // Of a null key, the largest.
  std::optional<Key> predecessor(const Key* key) const {
    for (;;) {
      // There are no links to the left, so each deleted node on the way costs another search.
      Link* at = last_below(key);
      while (at != &head_ && Node::is_deleted(static_cast<Node*>(at)->state.load())) {
        at = last_below(std::addressof(static_cast<Node*>(at)->key));
      }
      Reads reads;
      const bool from_head = at == &head_;
      const Node* answer = nullptr;
      for (at = from_head ? reads.next_of(*at) : at; at != nullptr; at = reads.next_of(*at)) {
        const auto* node = static_cast<Node*>(at);
        if (!is_below(*node, key)) break;
        if (reads.is_live(*node)) answer = node;
      }
      if ((answer != nullptr || from_head) && reads.unchanged()) return key_of(answer);
      HEDDLE_MARK("splay/predecessor-retry");
    }
  }

  // Along the lowest level from `*low` on, until `visit(key, value)` returns false.
  void scan(const Key* low, auto visit) const {
    const Link* start = low != nullptr ? last_below(low) : &head_;
    for (const Link* at = start->bottom.load(); at != nullptr; at = at->bottom.load()) {
      const auto& node = static_cast<const Node&>(*at);
      if (low != nullptr && less_(node.key, *low)) continue;  // It was linked after the search.
      low = nullptr;
      const std::uintptr_t state = node.state.load();
      if (!Node::is_deleted(state) && !visit(node.key, node.value(state))) return;
    }
  }

 private:
  enum class Turn { pass, down, stop };

  // The bottom links and states that an ordered query has read. Walking alone would not do: past
  // a deleted 2, a successor of 1 may stall while 2 and then 3 come back, and would return 3.
  class Reads {
   public:
    Link* next_of(const Link& link) {
      Link* next = link.bottom.load();
      links_.push({&link, next});
      return next;
    }
    bool is_live(const Node& node) {
      const std::uintptr_t state = node.state.load();
      states_.push({&node, state});
      return !Node::is_deleted(state);
    }
    bool unchanged() const {
      return std::all_of(links_.begin(), links_.end(),
                         [](auto read) { return read.link->bottom.load() == read.next; }) &&
             std::all_of(states_.begin(), states_.end(),
                         [](auto read) { return read.node->state.load() == read.state; });
    }

   private:
    struct LinkRead {
      const Link* link;
      const Link* next;
    };
    struct StateRead {
      const Node* node;
      std::uintptr_t state;
    };
    SmallStack<LinkRead> links_;
    SmallStack<StateRead> states_;
  };

  static std::optional<Key> key_of(const Node* node) {
    return node == nullptr ? std::nullopt : std::optional<Key>(node->key);
  }

  // Here and below, a null key is above all others.
  bool is_below(const Node& node, const Key* key) const {
    return key == nullptr || less_(node.key, *key);
  }

  Link* last_below(const Key* key) const {
    return descend(key, [&](Node& node) { return is_below(node, key) ? Turn::pass : Turn::down; });
  }

  // The last node that `choose` let it pass, which it must not do beyond `key`. A level that a node
  // does not store is read as its bottom link, so nothing needs expanding. A node that was demoted
  // under it is left from lower down. Every link leads to a larger key, so a stale one does no
  // harm.
  Link* descend(const Key* key, auto choose) const {
    Link* at = &head_;
    Link* rejected = nullptr;
    for (unsigned depth = 1;;) {
      Link* next = nullptr;
      Turn turn = Turn::down;
      if (Tower* tower = at->tower.load()) {
        if (depth < tower->first) HEDDLE_MARK("splay/demoted-under-search");
        for (depth = std::max(depth, tower->first); depth < tower->last; ++depth) {
          const Level& level = tower->at(depth);
          next = level.next.load();
          if constexpr (is_hinted<Key>) {
            if (next == nullptr || (key != nullptr && less_(*key, level.hinted_key<Key>())))
              continue;
          } else if (next == nullptr || next == rejected) {
            continue;
          }
          level.prefetch_tower();
          turn = choose(*static_cast<Node*>(next));
          if (turn != Turn::down) break;
          rejected = next;
        }
      }
      if (turn == Turn::down) {
        next = at->bottom.load();
        if (next != nullptr && next != rejected) turn = choose(*static_cast<Node*>(next));
      }
      if (turn != Turn::pass) return at;
      at = next;
    }
  }

  Link& head_;
  const Compare& less_;
};

}  // namespace heddle::structures::detail::splay
