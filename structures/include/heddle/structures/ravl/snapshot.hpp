// A ravl tree as plain data.
#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

#include <heddle/structures/detail/small_stack.hpp>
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

// In preorder, and with no recursion: the tree can be as deep as it has keys.
template <class Tree>
void copy_nodes(const Node* node, SnapshotOf<Tree>& out) {
  struct Ancestor {
    const Branch* branch;
    std::size_t index;
  };
  SmallStack<Ancestor> path;
  for (;;) {
    const std::size_t index = out.nodes.size();
    out.nodes.push_back({Tree::key_of(node), node->rank});
    if (node->kind == Kind::leaf) {
      const auto* leaf = static_cast<const typename Tree::LeafNode*>(node);
      out.entries.emplace_back(leaf->key, leaf->value);
    } else if (std::ranges::find(path, node, &Ancestor::branch) != path.end()) {
      out.nodes[index].closes_cycle = true;
    } else {
      const auto* branch = static_cast<const Branch*>(node);
      out.nodes[index].finalized = branch->marked.load();
      out.nodes[index].left = index + 1;
      path.push({branch, index});
      node = branch->children[left].load();
      continue;
    }
    while (!path.empty() && out.nodes[path[path.size() - 1].index].right != 0) path.pop();
    if (path.empty()) return;
    const Ancestor parent = path[path.size() - 1];
    out.nodes[parent.index].right = index + 1;
    node = parent.branch->children[right].load();
  }
}

template <class Tree>
SnapshotOf<Tree> snapshot(const Tree& tree, unsigned tolerated_violations) {
  constexpr std::size_t typical_keys = 16;
  SnapshotOf<Tree> out;
  out.tolerated_violations = tolerated_violations;
  if (const Node* root = tree.entry.children[left].load(); root->kind != Kind::empty) {
    out.nodes.reserve(2 * typical_keys);
    out.entries.reserve(typical_keys);
    copy_nodes<Tree>(root, out);
  }
  return out;
}

}  // namespace detail::ravl
}  // namespace heddle::structures
