// A SkipTrie as plain data.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <type_traits>
#include <utility>
#include <vector>

#include <heddle/structures/skiptrie/operations.hpp>

namespace heddle::structures {

struct SkipTrieShape {
  // Where a `prev` or trie pointer leads.
  struct Hint {
    enum class Kind : std::uint8_t { null, head, tower, marked_tower, sealed };

    Kind kind = Kind::null;
    std::uint64_t key = 0;  // Of a tower.

    bool operator==(const Hint&) const = default;
  };

  // One level of a tower.
  struct Node {
    std::uint64_t key = 0;
    unsigned height = 1;      // The levels that the tower is meant to have.
    unsigned references = 0;  // What the tower's count says.
    bool marked = false;
    bool stopped = false;
    Hint prev{};  // On the top level.
  };

  // A node of the hash table's list: a trie node, or the dummy of a bucket.
  struct Prefix {
    std::uint64_t split_order = 0;  // Even for a dummy, which has nothing else.
    unsigned length = 0;
    std::uint64_t bits = 0;
    bool marked = false;
    std::array<Hint, 2> pointers{};
  };

  unsigned key_bits = 0;
  // Each list is in its own order, and is cut off after a node that breaks it.
  std::vector<std::vector<Node>> levels;  // Level 0 first.
  std::vector<Prefix> table;
};

template <class Key, class Value>
struct SkipTrieSnapshot : SkipTrieShape {
  std::vector<std::pair<Key, Value>> entries;  // The unmarked nodes of level 0.
};

namespace detail::skiptrie {

template <class Key, class Value>
class Snapshotter {
 public:
  using Snapshot = SkipTrieSnapshot<Key, Value>;

  static Snapshot take(const Core<Value>& core) {
    Snapshot out;
    out.entries.reserve(typical_keys);
    copy_levels(core, out);
    copy_table(core, out);
    return out;
  }

  // A bare `SkipTrieShape` gets the links alone.
  template <class Shape>
  static void copy_levels(const Core<Value>& core, Shape& out) {
    const unsigned top = core.list.top();
    out.key_bits = core.trie.key_bits();
    out.levels.resize(top + 1);
    for (unsigned level = 0; level <= top; ++level) copy_level(core, level, out);
  }

  template <class Shape>
  static void copy_table(const Core<Value>& core, Shape& out) {
    out.key_bits = core.trie.key_bits();
    out.table.clear();
    core.trie.prefixes().for_each([&](auto place, const auto* entry, bool marked) {
      if (out.table.empty()) out.table.reserve(4 * typical_keys);
      SkipTrieShape::Prefix& prefix = out.table.emplace_back();
      prefix.split_order = place.first;
      prefix.marked = marked;
      if (entry == nullptr) return;
      prefix.length = static_cast<unsigned>(std::bit_width(place.second)) - 1;
      prefix.bits = place.second - std::bit_floor(place.second);
      if constexpr (std::is_same_v<Shape, Snapshot>) {
        prefix.pointers = {hint(core, entry->payload.pointers[0]),
                           hint(core, entry->payload.pointers[1])};
      }
    });
  }

 private:
  using Hint = SkipTrieShape::Hint;

  static constexpr std::size_t typical_keys = 16;

  static Hint hint(const Core<Value>& core, const Word& pointer) {
    const std::uint64_t word = Dcss::peek(core.domain, pointer);
    if (word == TreeNode::sealed) return {Hint::Kind::sealed};
    Tower* tower = Tower::of(word);
    if (tower == nullptr) return {};
    if (tower == core.list.head()) return {Hint::Kind::head};
    const bool marked = Tower::is_marked(Dcss::peek(core.domain, tower->next(tower->height - 1U)));
    return {marked ? Hint::Kind::marked_tower : Hint::Kind::tower, tower->key};
  }

  template <class Shape>
  static void copy_level(const Core<Value>& core, unsigned level, Shape& out) {
    std::vector<SkipTrieShape::Node>& nodes = out.levels[level];
    nodes.clear();
    Tower* tower = Tower::of(Dcss::peek(core.domain, core.list.head()->next(level)));
    if (tower != nullptr) nodes.reserve(typical_keys);
    for (bool in_order = true; tower != nullptr && in_order;) {
      in_order = level < tower->height && (nodes.empty() || nodes.back().key < tower->key);
      const std::uint64_t next = in_order ? Dcss::peek(core.domain, tower->next(level)) : 0;
      SkipTrieShape::Node& node = nodes.emplace_back();
      node.key = tower->key;
      node.height = tower->height;
      node.marked = Tower::is_marked(next);
      if constexpr (std::is_same_v<Shape, Snapshot>) {
        node.references = tower->references.load();
        node.stopped = tower->stop.load() != 0;
        if (level == core.list.top() && tower->is_top) node.prev = hint(core, tower->prev());
        if (level == 0 && !node.marked) {
          out.entries.emplace_back(static_cast<Key>(tower->key),
                                   tower->value<Value>(Dcss::peek(core.domain, tower->box)));
        }
      }
      tower = Tower::of(next);
    }
  }
};

}  // namespace detail::skiptrie
}  // namespace heddle::structures
