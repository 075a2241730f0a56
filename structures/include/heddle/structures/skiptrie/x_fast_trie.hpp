// The concurrent x-fast trie over the top level of the skiplist (section 4).
//
// It keeps the paper's Lemma 4.1. Once the insert of a tower has crossed a prefix, and for as long
// as the tower is unmarked, that prefix's pointer on its side is to a key at least as good: as
// large on side 0, as small on side 1. Once its delete has crossed, the pointer is not to it.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <memory>

#include <heddle/structures/marker.hpp>
#include <heddle/structures/skiptrie/skiplist.hpp>
#include <heddle/structures/skiptrie/split_ordered_table.hpp>

namespace heddle::structures::detail::skiptrie {

struct TreeNode {
  // In pointers[0], this says that the node is being deleted and must not be relied on.
  static constexpr std::uint64_t sealed = Tower::mark;

  // The largest of the 0-subtree and the smallest of the 1-subtree. Each holds a reference.
  std::array<Word, 2> pointers;
};

class XFastTrie {
 public:
  using Prefixes = SplitOrderedTable<TreeNode, Guard>;

  XFastTrie(const Skiplist& list, unsigned key_bits) : list_(list), key_bits_(key_bits) {}

  unsigned key_bits() const { return key_bits_; }
  std::uint64_t max_key() const { return ~std::uint64_t{0} >> (64 - key_bits_); }
  const Prefixes& prefixes() const { return prefixes_; }

  // Algorithm 3: a search for the longest prefix of `key` in the table. At rest, the result is a
  // top-level neighbour of `key`, or `key` itself.
  //
  // One key's longest prefix is usually about as long as another's. So it starts from the length
  // that the last search found, steps away by 1, 2, 4, ..., and only then bisects.
  Tower* lowest_ancestor(Guard& guard, std::uint64_t key) {
    unsigned& usual = guard.local().usual_prefix;
    for (unsigned near = std::max(usual, 1U) - 1; near < std::min(usual + 3, key_bits_); ++near) {
      prefixes_.prefetch(prefix(key, near));
    }
    Tower* ancestor = list_.head();
    unsigned shortest = 0;
    unsigned too_long = key_bits_;
    for (unsigned length = usual, step = 1; shortest < too_long; step *= 2) {
      if (Tower* candidate = pointer_towards(guard, key, length)) {
        ancestor = candidate;
        shortest = length + 1;
        length = std::min(length + step, (shortest + too_long) / 2);
      } else {
        too_long = length;
        length = std::max(length - std::min(step, length), (shortest + too_long) / 2);
      }
    }
    usual = std::max(shortest, 1U) - 1;
    return ancestor;
  }

  // Algorithm 4: a top-level tower strictly below `key`, and at rest the nearest one.
  Tower* x_fast_trie_pred(Guard& guard, std::uint64_t key) {
    Tower* curr = lowest_ancestor(guard, std::min(key, max_key()));
    while (curr != list_.head() && curr->key >= key) {
      if (list_.is_marked_on_top(guard, curr)) {
        HEDDLE_MARK("skiptrie/trie-leads-to-marked");
        curr = curr->back(list_.top()).load();
      } else {
        curr = Tower::of(Dcss::read(guard, curr->prev()));
      }
    }
    return curr;
  }

  // Algorithm 6, lines 5 to 19, for a tower that has been linked on the top level.
  void insert(Guard& guard, Tower* node) {
    for (unsigned length = key_bits_; length > 0 && !list_.is_marked_on_top(guard, node);) {
      if (try_cross(guard, node, length - 1)) --length;
    }
    // A new entry is published with no DCSS, so the tower's delete may have passed it by.
    if (list_.is_marked_on_top(guard, node)) {
      HEDDLE_MARK("skiptrie/insert-withdrawn");
      erase(guard, node);
    }
  }

  // Algorithm 7, lines 5 to 22, for a tower that is marked on the top level or never got there.
  void erase(Guard& guard, Tower* node) {
    for (unsigned length = 0; length < key_bits_; ++length) {
      Entry* entry = prefixes_.lookup(guard, prefix(node->key, length));
      if (entry == nullptr) continue;
      std::array<Word, 2>& pointers = entry->payload.pointers;
      Word& pointer = pointers[direction(node->key, length)];
      while (Dcss::read(guard, pointer) == Tower::word(node)) {
        swing_past(guard, pointer, node, length);
      }
      // Seeing two nulls is not enough to delete the entry: an insert may be about to fill one.
      if (Dcss::read(guard, pointers[0]) == 0 &&
          Dcss::swap(guard, pointers[0], 0, TreeNode::sealed, pointers[1], 0) ==
              DcssResult::success) {
        delete_sealed(guard, *entry);
      }
    }
  }

 private:
  using Entry = Prefixes::Entry;

  // The first `length` bits of the key, below a one that tells the length.
  std::uint64_t prefix(std::uint64_t key, unsigned length) const {
    return std::uint64_t{1} << length | (key >> 1U) >> (key_bits_ - length - 1);
  }

  // The bit that follows them.
  unsigned direction(std::uint64_t key, unsigned length) const {
    return key >> (key_bits_ - length - 1) & 1U;
  }

  // Null if no key is known to have that prefix.
  Tower* pointer_towards(Guard& guard, std::uint64_t key, unsigned length) {
    Entry* entry = prefixes_.lookup(guard, prefix(key, length));
    if (entry == nullptr) return nullptr;
    const unsigned side = direction(key, length);
    Tower* near = Tower::of(Dcss::read(guard, entry->payload.pointers[side]));
    return near != nullptr ? near : Tower::of(Dcss::read(guard, entry->payload.pointers[1 - side]));
  }

  // One round of the loop at line 7. True if the insert has crossed this prefix.
  bool try_cross(Guard& guard, Tower* node, unsigned length) {
    const unsigned side = direction(node->key, length);
    Entry* entry = prefixes_.lookup(guard, prefix(node->key, length));
    if (entry == nullptr) return try_create(guard, node, length);

    Word& pointer = entry->payload.pointers[side];
    const std::uint64_t word = Dcss::read(guard, pointer);
    if (word != TreeNode::sealed) {
      Tower* curr = Tower::of(word);
      if (curr != nullptr && list_.is_marked_on_top(guard, curr)) {
        // It cannot stand in for us, however good its key: its delete may have looked for a
        // replacement before we were linked.
        HEDDLE_MARK("skiptrie/help-swing");
        swing_past(guard, pointer, curr, length);
        return false;
      }
      const bool represented =
          curr != nullptr && (side == 0 ? curr->key >= node->key : curr->key <= node->key);
      if (!represented && !try_swing(guard, pointer, curr, node)) return false;
      if (side == 0 || Dcss::read(guard, entry->payload.pointers[0]) != TreeNode::sealed) {
        return true;
      }
    }
    HEDDLE_MARK("skiptrie/help-delete-prefix");
    delete_sealed(guard, *entry);
    return false;
  }

  bool try_create(Guard& guard, Tower* node, unsigned length) {
    auto entry = std::make_unique<Entry>(prefix(node->key, length));
    std::construct_at(&entry->payload.pointers[direction(node->key, length)], Tower::word(node));
    if (!node->try_hold()) return false;
    if (prefixes_.insert(guard, std::move(entry))) return true;
    HEDDLE_MARK("skiptrie/prefix-created-by-another");
    list_.release(guard, node);
    guard.reserve();  // If that is what the table lacked, another try would be in vain.
    return false;
  }

  // Succeeds only while `target` is unmarked, so a pointer never returns to a deleted tower.
  bool try_swing(Guard& guard, Word& pointer, Tower* old, Tower* target) {
    Word& control = target->next(list_.top());
    const std::uint64_t next = Dcss::read(guard, control);
    if (!Tower::is_marked(next) &&
        list_.swing(guard, pointer, old, target, control, next) == DcssResult::success) {
      return true;
    }
    HEDDLE_MARK("skiptrie/swing-failed");
    return false;
  }

  // Tries to move `pointer` from a marked tower to the next best in its subtree, or to null.
  void swing_past(Guard& guard, Word& pointer, Tower* marked, unsigned length) {
    const Bracket around = list_.list_search(guard, list_.top(), marked->key, marked);
    Tower* best = direction(marked->key, length) == 0 ? around.left : around.right;
    if (best != nullptr && best != list_.head() &&
        ((best->key ^ marked->key) >> (key_bits_ - length - 1)) == 0) {
      try_swing(guard, pointer, marked, best);
    } else if (Dcss::cas(guard, pointer, Tower::word(marked), 0)) {
      list_.release(guard, marked);
    }
  }

  // An insert may have filled pointers[1] after the seal. It then sees the seal and starts over.
  void delete_sealed(Guard& guard, Entry& entry) {
    Word& pointer = entry.payload.pointers[1];
    for (std::uint64_t word = 0; (word = Dcss::read(guard, pointer)) != TreeNode::sealed;) {
      if (Dcss::cas(guard, pointer, word, TreeNode::sealed)) {
        if (word != 0) HEDDLE_MARK("skiptrie/filled-after-seal");
        list_.release(guard, Tower::of(word));
        break;
      }
    }
    prefixes_.compare_and_delete(guard, entry);
  }

  const Skiplist& list_;
  const unsigned key_bits_;
  Prefixes prefixes_;
};

}  // namespace heddle::structures::detail::skiptrie
