// The search behind predecessor and successor, which the paper does not give.
#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>

#include <heddle/structures/detail/small_stack.hpp>
#include <heddle/structures/ist/operations.hpp>
#include <heddle/structures/ist/tree.hpp>
#include <heddle/structures/marker.hpp>

namespace heddle::structures::detail::ist {

enum class Direction { down, up };

// Scans leaves outwards from the key's own until one has an answer. If that took more than one,
// it reads every word again. Words never return to an old value, so if none has changed they all
// held together, and were linked to the root, between the two passes.
//
// The second pass is needed. With leaves {1} and {}, a search down from 8 may find the second
// empty and stall while 7 goes into it and then 2 into the first: it would return 2, which never
// was the answer.
template <class Tree>
class Nearest {
 public:
  // The nearest key in that direction, `key` itself included.
  static std::optional<Ordinal> find(Tree& tree, Ordinal key, Direction direction) {
    const Guard guard(tree.domain);
    for (;;) {
      Nearest search(tree, key, direction);
      const std::optional<Ordinal> found = search.scan(tree.root);
      if (search.leaves_ == 1 || search.is_unchanged()) return found;
      HEDDLE_MARK("ist/nearest-retry");
    }
  }

 private:
  struct Read {
    const Word* word;
    Child child;
  };

  Nearest(const Tree& tree, Ordinal key, Direction direction)
      : tree_(tree), key_(key), up_(direction == Direction::up) {}

  // The announcement of a rebuild changes no key, so it need not cause a retry.
  Child read(const Word& word) const { return tree_.peek(word).through_rebuild(); }

  std::optional<Ordinal> scan(const Word& word) {
    const Child child = read(word);
    reads_.push({&word, child});
    if (child.kind() == Child::Kind::leaf) return scan_leaf({child, key_});
    const Inner& node = *child.as<Inner>();
    const std::size_t last = up_ ? node.degree - 1 : 0;
    for (std::size_t index = Tree::Shape::route(node, key_);; up_ ? ++index : --index) {
      const std::optional<Ordinal> found = scan(node.children()[index]);
      if (found || index == last) return found;
    }
  }

  std::optional<Ordinal> scan_leaf(const Spot<Tree>& spot) {
    ++leaves_;
    if (spot.present) return key_;
    if (spot.index == (up_ ? spot.size : 0)) return std::nullopt;
    return spot.leaf->keys()[up_ ? spot.index : spot.index - 1];
  }

  bool is_unchanged() const {
    return std::all_of(reads_.begin(), reads_.end(),
                       [&](const Read& earlier) { return read(*earlier.word) == earlier.child; });
  }

  const Tree& tree_;
  const Ordinal key_;
  const bool up_;
  SmallStack<Read> reads_;
  std::size_t leaves_ = 0;
};

}  // namespace heddle::structures::detail::ist
