// A SkipTrie as plain data.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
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
  static SkipTrieSnapshot<Key, Value> take(const Core<Value>& core) {
    SkipTrieSnapshot<Key, Value> out;
    const Snapshotter snapshotter(core, out);
    out.key_bits = core.trie.key_bits();
    out.levels.resize(core.list.top() + 1);
    out.entries.reserve(typical_keys);
    for (unsigned level = 0; level <= core.list.top(); ++level) snapshotter.copy_level(level);
    snapshotter.copy_table();
    return out;
  }

 private:
  using Hint = SkipTrieShape::Hint;

  static constexpr std::size_t typical_keys = 16;

  Snapshotter(const Core<Value>& core, SkipTrieSnapshot<Key, Value>& out)
      : core_(core), out_(out) {}

  std::uint64_t peek(const Word& word) const { return Dcss::peek(core_.domain, word); }

  Hint hint(const Word& pointer) const {
    const std::uint64_t word = peek(pointer);
    if (word == TreeNode::sealed) return {Hint::Kind::sealed};
    Tower* tower = Tower::of(word);
    if (tower == nullptr) return {};
    if (tower == core_.list.head()) return {Hint::Kind::head};
    const bool marked = Tower::is_marked(peek(tower->next(tower->height - 1U)));
    return {marked ? Hint::Kind::marked_tower : Hint::Kind::tower, tower->key};
  }

  void copy_level(unsigned level) const {
    std::vector<SkipTrieShape::Node>& nodes = out_.levels[level];
    Tower* tower = Tower::of(peek(core_.list.head()->next(level)));
    if (tower != nullptr) nodes.reserve(typical_keys);
    for (bool in_order = true; tower != nullptr && in_order;) {
      in_order = level < tower->height && (nodes.empty() || nodes.back().key < tower->key);
      const std::uint64_t next = in_order ? peek(tower->next(level)) : 0;
      nodes.push_back({tower->key, tower->height, tower->references.load(), Tower::is_marked(next),
                       tower->stop.load() != 0});
      if (level == core_.list.top() && tower->is_top) nodes.back().prev = hint(tower->prev());
      if (level == 0 && !Tower::is_marked(next)) {
        out_.entries.emplace_back(static_cast<Key>(tower->key), tower->value<Value>());
      }
      tower = Tower::of(next);
    }
  }

  void copy_table() const {
    core_.trie.prefixes().for_each([&](auto place, const auto* entry, bool marked) {
      if (out_.table.empty()) out_.table.reserve(4 * typical_keys);
      SkipTrieShape::Prefix& prefix = out_.table.emplace_back();
      prefix.split_order = place.first;
      prefix.marked = marked;
      if (entry == nullptr) return;
      prefix.length = static_cast<unsigned>(std::bit_width(entry->key)) - 1;
      prefix.bits = entry->key - std::bit_floor(entry->key);
      prefix.pointers = {hint(entry->payload.pointers[0]), hint(entry->payload.pointers[1])};
    });
  }

  const Core<Value>& core_;
  SkipTrieSnapshot<Key, Value>& out_;
};

}  // namespace detail::skiptrie
}  // namespace heddle::structures
