// A splay-list as plain data.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <type_traits>
#include <utility>
#include <vector>

#include <heddle/structures/splay_list/nodes.hpp>

namespace heddle::structures {

// Levels are counted by depth: only the head is at depth 0.
template <class Key>
struct SplayShape {
  struct Level {
    std::optional<Key> next;    // Empty at the end of the level.
    std::uint64_t hits = 0;     // Of the nodes between this one and that.
    bool hint_differs = false;  // Its copy of an integer `next` is another key.
  };

  // It is on every level from `top` down, and stores the first `level_count` of them. On the rest,
  // its next is the very next node.
  struct Node {
    std::optional<Key> key;  // Empty in the head.
    unsigned top = 0;
    std::size_t first_level = 0;  // Within `levels`.
    std::size_t level_count = 0;
    std::uint64_t self_hits = 0;
    bool deleted = false;
    bool locked = false;
  };

  std::vector<Node> nodes;  // The head, and then along the lowest level.
  std::vector<Level> levels;

  std::uint64_t hits = 0;       // The thesis's m,
  std::uint64_t live_hits = 0;  // and its M.
  std::uint64_t counted_nodes = 0;
  std::uint64_t counted_deleted = 0;
  bool frozen = false;
};

template <class Key, class Value>
struct SplaySnapshot : SplayShape<Key> {
  std::vector<std::pair<Key, Value>> entries;  // From left to right.
};

namespace detail::splay {

// A bare `SplayShape` gets the keys and links alone.
template <class Key, class Value, class Compare, class Shape>
void copy_list(const List<Key, Value>& list, const Compare& less, Shape& out) {
  using Node = splay::Node<Key, Value>;
  constexpr bool whole = std::is_same_v<Shape, SplaySnapshot<Key, Value>>;
  constexpr std::size_t typical_keys = 16;
  const auto key_of = [&](const Link* link) -> std::optional<Key> {
    if (link == nullptr || link == &list.head) return std::nullopt;
    return static_cast<const Node*>(link)->key;
  };

  out.nodes.clear();
  out.levels.clear();
  out.nodes.reserve(typical_keys);
  out.levels.reserve(2 * typical_keys);
  if constexpr (whole) {
    out.entries.reserve(typical_keys);
    out.hits = list.hits.load();
    out.live_hits = out.hits - list.deleted_hits.load();
    out.counted_nodes = list.nodes.load();
    out.counted_deleted = list.deleted_nodes.load();
    out.frozen = list.frozen.load();
  }
  const Node* previous = nullptr;
  for (const Link* link = &list.head; link != nullptr; link = link->bottom.load()) {
    const std::size_t first_level = out.levels.size();
    for (unsigned depth = link->top, end = link->expanded(); depth < end; ++depth) {
      const Level& level = *link->level(depth);
      out.levels.push_back({key_of(level.next.load()), whole ? level.hits : 0});
      if constexpr (whole && is_hinted<Key>) {
        auto& copy = out.levels.back();
        copy.hint_differs = copy.next && copy.next != level.hinted_key<Key>();
      }
    }
    out.nodes.push_back({key_of(link), link->top, first_level, out.levels.size() - first_level,
                         whole ? link->self_hits : 0, false, whole && link->lock.is_held()});
    if (link == &list.head) continue;
    const auto* node = static_cast<const Node*>(link);
    if constexpr (whole) {
      const std::uintptr_t state = node->state.load();
      out.nodes.back().deleted = Node::is_deleted(state);
      if (!Node::is_deleted(state)) out.entries.emplace_back(node->key, node->value(state));
    }
    if (previous != nullptr && !less(previous->key, node->key)) break;  // It may be a cycle.
    previous = node;
  }
}

}  // namespace detail::splay
}  // namespace heddle::structures
