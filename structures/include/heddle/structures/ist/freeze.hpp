// markAndCountCollaborative (Figures 3 and 5), and reading a subtree once it is frozen.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include <heddle/structures/ist/ideal.hpp>
#include <heddle/structures/ist/tree.hpp>
#include <heddle/structures/marker.hpp>

namespace heddle::structures::detail::ist {

// Freezes a subtree and returns its weight, which is the same for every caller.
//
// Children are read with the helping read, and not with peek: a DCSS that saw a zero status may
// not have its verdict yet, and must either be counted here or fail.
template <class Tree>
std::uint64_t mark_and_count(const Tree& tree, const Guard& guard, Child child) {
  if (child.kind() == Child::Kind::leaf) {
    auto* leaf = child.as<typename Tree::LeafNode>();
    return leaf == nullptr ? 0 : leaf->freeze();
  }
  if (child.kind() == Child::Kind::rebuild) HEDDLE_MARK("rebuild/nested");
  Inner& node = *child.through_rebuild().as<Inner>();
  std::uint64_t status = Status::zero;
  if (!node.status.compare_exchange_strong(status, Status::started) &&
      Status::is_finished(status)) {
    return Status::weight(status);
  }

  if (node.init_weight >= tree.collaboration_threshold) {
    // Helpers first take different children. The pass below then waits for none of them.
    std::uint64_t next_if_alone = 0;
    for (std::uint64_t index = 0; (index = node.next_mark.fetch_add(1)) < node.degree;) {
      if (index != next_if_alone) HEDDLE_MARK("rebuild/marking-shared");
      next_if_alone = index + 1;
      mark_and_count(tree, guard, {Dcss::read(guard, node.children()[index])});
    }
  }
  std::uint64_t weight = 0;
  for (Word& word : node.children()) {
    weight += mark_and_count(tree, guard, {Dcss::read(guard, word)});
  }
  status = Status::started;
  node.status.compare_exchange_strong(status, Status::finished(weight));
  return weight;
}

// Adds to `items` the keys of a frozen subtree that lie in `cover`.
template <class Tree>
void collect(const Tree& tree, Child child, Cover cover, Items<typename Tree::Value>& items) {
  if (child.kind() != Child::Kind::leaf) {
    const Inner& node = *child.through_rebuild().as<Inner>();
    const std::size_t last = Tree::Shape::route(node, cover.last);
    for (std::size_t index = Tree::Shape::route(node, cover.first); index <= last; ++index) {
      collect(tree, tree.peek(node.children()[index]), cover, items);
    }
  } else if (const auto* leaf = child.as<typename Tree::LeafNode>()) {
    const std::size_t end =
        cover.last == Cover().last ? leaf->size() : leaf->rank_of(cover.last + 1);
    items.add_from(*leaf, leaf->rank_of(cover.first), end);
  }
}

// The paper's findKeyAtIndex, for all the keys of an ideal node in one pass over a frozen subtree.
// The weights in the status words let it skip every child in which none of them falls.
template <class Tree>
class KeyFinder {
 public:
  static std::vector<Ordinal> find(const Tree& tree, Child frozen, std::uint64_t weight) {
    KeyFinder finder(tree, weight);
    finder.visit(frozen);
    return std::move(finder.keys_);
  }

 private:
  KeyFinder(const Tree& tree, std::uint64_t weight)
      : tree_(tree), splitter_(tree.shape.splitter(weight)), wanted_(splitter_.next(0)) {}

  void visit(Child child) {
    if (child.kind() != Child::Kind::leaf) {
      const Inner& node = *child.through_rebuild().as<Inner>();
      if (skip(Status::weight(node.status.load()))) return;
      for (const Word& word : node.children()) visit(tree_.peek(word));
    } else if (const auto* leaf = child.as<typename Tree::LeafNode>()) {
      if (!Tree::Shape::weighted && skip(leaf->size())) return;
      for (std::size_t i = 0; i < leaf->size(); ++i) {
        const std::uint64_t weight = leaf->weight(i);
        if (skip(weight)) continue;
        passed_ += weight;
        keys_.push_back(leaf->keys()[i]);
        wanted_ = splitter_.next(passed_);
      }
    }
  }

  // Passes over that much weight, unless the next key falls within it.
  bool skip(std::uint64_t weight) {
    if (passed_ + weight >= wanted_) return false;
    passed_ += weight;
    return true;
  }

  const Tree& tree_;
  typename Tree::Shape::Splitter splitter_;
  std::uint64_t wanted_;
  std::uint64_t passed_ = 0;
  std::vector<Ordinal> keys_;
};

}  // namespace heddle::structures::detail::ist
