// A ravl tree as plain data.
#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include <heddle/structures/detail/ancestry.hpp>
#include <heddle/structures/ravl/nodes.hpp>

namespace heddle::structures {

template <class Key>
struct RavlShape {
  struct Node {
    Key key;
    int rank = 0;
    // Indices into `nodes`, or 0 in a leaf. A child always comes after its parent.
    std::size_t left = 0;
    std::size_t right = 0;
    bool finalized = false;     // An SCX has marked it for removal.
    bool closes_cycle = false;  // It is its own ancestor, so its children were not copied.
  };

  std::vector<Node> nodes;  // The root first. Empty for an empty tree.
  unsigned tolerated_violations = 0;
};

template <class Key, class Value>
struct RavlSnapshot : RavlShape<Key> {
  std::vector<std::pair<Key, Value>> entries;  // From left to right.
};

namespace detail::ravl {

template <class Tree>
using SnapshotOf = RavlSnapshot<typename Tree::Key, typename Tree::Value>;

// Returns the index of the copy.
template <class Tree>
std::size_t copy_subtree(const Node* node, const Ancestry* parent, SnapshotOf<Tree>& out) {
  const std::size_t index = out.nodes.size();
  out.nodes.push_back({Tree::key_of(node), node->rank});
  const Ancestry here{node, parent};
  if (node->kind == Kind::leaf) {
    const auto* leaf = static_cast<const typename Tree::LeafNode*>(node);
    out.entries.emplace_back(leaf->key, leaf->value);
  } else if (here.is_cycle()) {
    out.nodes[index].closes_cycle = true;
  } else {
    const auto* branch = static_cast<const Branch*>(node);
    const std::size_t left_copy = copy_subtree<Tree>(branch->children[left].load(), &here, out);
    const std::size_t right_copy = copy_subtree<Tree>(branch->children[right].load(), &here, out);
    out.nodes[index].left = left_copy;
    out.nodes[index].right = right_copy;
    out.nodes[index].finalized = branch->marked.load();
  }
  return index;
}

template <class Tree>
SnapshotOf<Tree> snapshot(const Tree& tree, unsigned tolerated_violations) {
  constexpr std::size_t typical_keys = 16;
  SnapshotOf<Tree> out;
  out.tolerated_violations = tolerated_violations;
  if (const Node* root = tree.entry.children[left].load(); root->kind != Kind::empty) {
    out.nodes.reserve(2 * typical_keys);
    out.entries.reserve(typical_keys);
    copy_subtree<Tree>(root, nullptr, out);
  }
  return out;
}

}  // namespace detail::ravl
}  // namespace heddle::structures
