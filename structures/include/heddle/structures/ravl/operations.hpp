// SEARCH, INSERT and DELETE (Algorithms 1 and 2 of the paper).
#pragma once

#include <memory>
#include <optional>

#include <heddle/structures/detail/write_rules.hpp>
#include <heddle/structures/marker.hpp>
#include <heddle/structures/ravl/nodes.hpp>
#include <heddle/structures/ravl/rebalance.hpp>

namespace heddle::structures::detail::ravl {

// The last three nodes of a search: grandparent, parent, and a leaf or the empty node.
struct Found {
  Branch* gp;  // Null if p is the entry.
  Branch* p;
  Node* l;
  Side p_side;
  Side l_side;
  unsigned violations;  // The 0-children on the way.
};

// The leaf was on the search path for `key` at some instant during the call (Lemma 4). `passed` is
// told each step down to the first violation.
template <class Tree, class Passed>
Found search(Tree& tree, const Guard& /*guard*/, const typename Tree::Key& key, Passed passed) {
  Found at{nullptr, &tree.entry, tree.entry.children[left].load(), left, left, 0};
  passed(Step{at.p, left});
  while (at.l->kind == Kind::internal) {
    auto* p = static_cast<Branch*>(at.l);
    const Side side = tree.side_for(key, p);
    if (at.violations == 0) passed(Step{p, side});
    Node* l = p->children[side].load();
    at = {at.p, p, l, at.l_side, side, at.violations + (l->rank == p->rank ? 1U : 0U)};
  }
  return at;
}

template <class Tree>
Found search(Tree& tree, const Guard& guard, const typename Tree::Key& key) {
  return search(tree, guard, key, [](Step) {});
}

// An LLX of `parent` that also fails if `child` has left it.
inline std::optional<Linked> llx_edge(const Guard& guard, Branch* parent, Side side, Node* child) {
  std::optional<Linked> linked = Scx::llx(guard, parent);
  if (linked && linked->children[side] != child) {
    HEDDLE_MARK("ravl/edge-changed");
    return std::nullopt;
  }
  return linked;
}

template <class Tree>
bool try_insert(Tree& tree, Guard& guard, const Found& at, const typename Tree::Key& key,
                const typename Tree::Value& value) {
  const std::optional<Linked> p = llx_edge(guard, at.p, at.l_side, at.l);
  if (!p) return false;
  auto leaf = Tree::make_leaf(key, value);
  if (at.l->kind == Kind::empty) {
    if (!Tree::replace(guard, {*p}, at.l_side, leaf)) return false;
    Tree::retire(guard, at.l);
    return true;
  }
  const auto& old_key = Tree::key_of(at.l);
  const Side side = tree.less(key, old_key) ? left : right;
  auto internal = Tree::make_internal(side == left ? old_key : key, 0, side, leaf.get(), at.l);
  return Tree::replace(guard, {*p}, at.l_side, internal, leaf);
}

// A leaf is immutable, so a new value takes a new one.
template <class Tree>
bool try_overwrite(Guard& guard, const Found& at, const typename Tree::Value& value) {
  const std::optional<Linked> p = llx_edge(guard, at.p, at.l_side, at.l);
  if (!p) return false;
  auto leaf = Tree::make_leaf(Tree::key_of(at.l), value);
  if (!Tree::replace(guard, {*p}, at.l_side, leaf)) return false;
  Tree::retire(guard, at.l);
  return true;
}

// Cleans up if a new leaf's path has more than `tolerated` violations.
template <class Tree, class Rule>
Written write(Tree& tree, const typename Tree::Key& key, const Rule& rule, unsigned tolerated) {
  Guard guard(tree.domain);
  for (Path path;; path.clear()) {
    const Found at = search(tree, guard, key, [&](Step step) { path.push(step); });
    if (tree.holds(at.l, key)) {
      if (!rule.replaces(Tree::value_of(at.l))) return Written::nothing;
      if (try_overwrite<Tree>(guard, at, rule.value)) return Written::replaced;
      HEDDLE_MARK("ravl/overwrite-retry");
    } else if (!Rule::adds) {
      return Written::nothing;
    } else if (try_insert(tree, guard, at, key, rule.value)) {
      guard.count_keys(1);
      // The new internal node has rank 0, like its leaves, which makes one violation more.
      if (at.l->kind == Kind::leaf && at.violations + 1 > tolerated)
        cleanup(tree, guard, key, path);
      return Written::added;
    } else {
      HEDDLE_MARK("ravl/insert-retry");
    }
  }
}

// Replaces the leaf's parent with a copy of its sibling. The sibling itself would not do: it may
// have been in that field before, and a late helper of the insert that moved it would then succeed.
template <class Tree>
bool try_delete(Guard& guard, const Found& at) {
  if (at.gp == nullptr) {
    const std::optional<Linked> entry = llx_edge(guard, at.p, at.l_side, at.l);
    if (!entry) return false;
    auto empty = Tree::make_empty();
    return Tree::replace(guard, {*entry}, at.l_side, empty);
  }
  const std::optional<Linked> gp = llx_edge(guard, at.gp, at.p_side, at.p);
  if (!gp) return false;
  const std::optional<Linked> p = llx_edge(guard, at.p, at.l_side, at.l);
  if (!p) return false;

  Node* sibling = p->children[opposite(at.l_side)];
  if (sibling->kind == Kind::leaf) {
    const auto* leaf = static_cast<const typename Tree::LeafNode*>(sibling);
    auto copy = Tree::make_leaf(leaf->key, leaf->value);
    if (!Tree::replace(guard, {*gp, *p}, at.p_side, copy)) return false;
    Tree::retire(guard, sibling);
    return true;
  }
  const std::optional<Linked> s = Scx::llx(guard, static_cast<Branch*>(sibling));
  if (!s) return false;
  auto copy = Tree::make_internal(Tree::key_of(sibling), sibling->rank, left, s->children[left],
                                  s->children[right]);
  return Tree::replace(guard, {*gp, *p, *s}, at.p_side, copy);
}

// The value that the key had, which lasts as long as the guard, or null.
template <class Tree>
const typename Tree::Value* erase(Tree& tree, Guard& guard, const typename Tree::Key& key) {
  for (;;) {
    const Found at = search(tree, guard, key);
    if (!tree.holds(at.l, key)) return nullptr;
    if (try_delete<Tree>(guard, at)) {
      guard.count_keys(-1);
      Tree::retire(guard, at.l);
      return std::addressof(Tree::value_of(at.l));
    }
    HEDDLE_MARK("ravl/erase-retry");
  }
}

}  // namespace heddle::structures::detail::ravl
