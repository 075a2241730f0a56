// The ordered queries, which the paper does not give.
#pragma once

#include <algorithm>
#include <array>
#include <memory>
#include <optional>

#include <heddle/structures/detail/small_stack.hpp>
#include <heddle/structures/marker.hpp>
#include <heddle/structures/ravl/nodes.hpp>

namespace heddle::structures::detail::ravl {

// The two leaves that `fork` separates, left first, as they were at one instant in the tree.
inline std::optional<std::array<Node*, 2>> adjacent_leaves(const Guard& guard, Branch* fork) {
  const std::optional<Linked> top = Scx::llx(guard, fork);
  if (!top) return std::nullopt;
  SmallStack<Linked> path;
  path.push(*top);
  std::array<Node*, 2> leaves = top->children;
  for (const Side side : {left, right}) {
    while (leaves[side]->kind == Kind::internal) {
      const std::optional<Linked> linked = Scx::llx(guard, static_cast<Branch*>(leaves[side]));
      if (!linked) return std::nullopt;
      path.push(*linked);
      leaves[side] = linked->children[opposite(side)];
    }
  }
  if (std::all_of(path.begin(), path.end(), Scx::vlx)) return leaves;
  HEDDLE_MARK("ravl/vlx-failed");
  return std::nullopt;
}

// The nearest key strictly on `side` of `key`.
//
// Walking to the next leaf without validating is not linearizable. With leaves 1 and 9 under
// the routing key 5, predecessor(8) may find leaf 9 and stall while 7 and then 2 are inserted: it
// would return 2, which never was the answer.
template <class Tree>
std::optional<typename Tree::Key> neighbour(Tree& tree, const typename Tree::Key& key, Side side) {
  const auto is_beyond = [&](const Node* node) {
    return side == left ? tree.less(Tree::key_of(node), key) : tree.less(key, Tree::key_of(node));
  };
  const Guard guard(tree.domain);
  for (;;) {
    // A search for a point just to that side of `key`. The fork is where it last turned away.
    Branch* fork = nullptr;
    Node* node = tree.entry.children[left].load();
    while (node->kind == Kind::internal) {
      auto* branch = static_cast<Branch*>(node);
      const bool turns_away = is_beyond(branch);
      if (turns_away) fork = branch;
      node = branch->children[turns_away ? opposite(side) : side].load();
    }
    if (node->kind == Kind::leaf && is_beyond(node)) return Tree::key_of(node);
    // With no fork this was also a search for the end of the key space.
    if (fork == nullptr) return std::nullopt;
    const auto leaves = adjacent_leaves(guard, fork);
    if (leaves && !is_beyond((*leaves)[opposite(side)])) return Tree::key_of((*leaves)[side]);
    HEDDLE_MARK("ravl/neighbour-retry");
  }
}

// The key that is furthest to `side`. This is a search for that end of the key space.
template <class Tree>
std::optional<typename Tree::Key> extreme(Tree& tree, Side side) {
  const Guard guard(tree.domain);
  Node* node = tree.entry.children[left].load();
  while (node->kind == Kind::internal) node = static_cast<Branch*>(node)->children[side].load();
  if (node->kind == Kind::empty) return std::nullopt;
  return Tree::key_of(node);
}

// Searches for all keys at once: each leaf is asked only about the keys that were routed to it.
// A delete widens the range of a subtree, so a leaf may well hold one that has been passed.
template <class Tree>
void scan(Tree& tree, const typename Tree::Key* low, auto visit) {
  const Guard guard(tree.domain);
  SmallStack<Branch*, 48> forks;  // Those whose right side is still to come.
  const auto is_for_later = [&](const Node* node) {
    return !forks.empty() && !tree.less(Tree::key_of(node), Tree::key_of(forks[forks.size() - 1]));
  };
  for (Node* node = tree.entry.children[left].load(); node->kind != Kind::empty;) {
    if (node->kind == Kind::internal) {
      auto* branch = static_cast<Branch*>(node);
      const Side side = low != nullptr ? tree.side_for(*low, branch) : left;
      if (side == left && !is_for_later(branch)) forks.push(branch);
      node = branch->children[side].load();
      continue;
    }
    const bool is_passed = low != nullptr && tree.less(Tree::key_of(node), *low);
    if (!is_passed && !is_for_later(node) && !visit(Tree::key_of(node), Tree::value_of(node)))
      return;
    if (forks.empty()) return;
    Branch* fork = forks.pop();
    low = std::addressof(Tree::key_of(fork));
    node = fork->children[right].load();
  }
}

}  // namespace heddle::structures::detail::ravl
