// The nodes of a ravl tree (section 4.1 of the paper), and the tree that owns them.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <memory>
#include <tuple>
#include <utility>

#include <heddle/structures/detail/llx_scx.hpp>

namespace heddle::structures::detail::ravl {

enum class Kind : std::uint8_t { entry, internal, leaf, empty };

struct Node {
  Kind kind;
  std::uint8_t rank;  // At most log_phi(2m), which is below 94 for any 64-bit m. A leaf's is 0.
};

inline constexpr std::uint8_t infinite_rank = 255;

using Side = std::size_t;
inline constexpr Side left = 0;
inline constexpr Side right = 1;
constexpr Side opposite(Side side) { return 1 - side; }

using Scx = LlxScx<Node>;
using Guard = Scx::Guard;
using Linked = Scx::Linked;
using Branch = Scx::Record;  // The entry, or an internal node.

// Keys below `key` are to the left, and the others to the right.
template <class Key>
struct Internal : Branch {
  Internal(const Key& routing_key, int node_rank, Node* left_child, Node* right_child)
      : Branch({Kind::internal, static_cast<std::uint8_t>(node_rank)}, left_child, right_child),
        key(routing_key) {}

  const Key key;
};

// Immutable, so an SCX on its parent is enough to remove it.
template <class Key, class Value>
struct Leaf : Node {
  Leaf(const Key& leaf_key, const Value& leaf_value)
      : Node{Kind::leaf, 0}, key(leaf_key), value(leaf_value) {}

  const Key key;
  const Value value;
};

// The entry's left child is the root, or in an empty tree a node of kind `empty`. Null would not
// do: an SCX must never store a value that its field has held before.
template <class KeyType, class ValueType, class Compare>
struct Tree {
  using Key = KeyType;
  using Value = ValueType;
  using InternalNode = Internal<Key>;
  using LeafNode = Leaf<Key, Value>;

  // Frees one node, and not its children.
  static void destroy(void* object) {
    auto* node = static_cast<Node*>(object);
    switch (node->kind) {
      case Kind::internal:
        delete static_cast<InternalNode*>(node);
        break;
      case Kind::leaf:
        delete static_cast<LeafNode*>(node);
        break;
      default:
        delete node;
    }
  }

  struct Destroy {
    void operator()(Node* node) const { destroy(node); }
  };
  using Fresh = std::unique_ptr<Node, Destroy>;  // A node that is not in the tree yet.

  static Fresh make_empty() { return Fresh(new Node{Kind::empty, 0}); }

  static Fresh make_leaf(const Key& key, const Value& value) {
    return Fresh(new LeafNode(key, value));
  }

  // `near` becomes the child on `side`, and `far` the other.
  static Fresh make_internal(const Key& key, int rank, Side side, Node* near, Node* far) {
    if (side == right) std::swap(near, far);
    return Fresh(new InternalNode(key, rank, near, far));
  }

  static const Key& key_of(const Node* node) {
    return node->kind == Kind::leaf ? static_cast<const LeafNode*>(node)->key
                                    : static_cast<const InternalNode*>(node)->key;
  }

  // The last step of the tree update template: one SCX hangs `root`, with the other new nodes
  // below it, on `side` of the first record of `v`, and the remaining records are retired.
  template <class... Others>
  static bool replace(Guard& guard, std::initializer_list<Linked> v, Side side, Fresh& root,
                      Others&... others) {
    guard.reserve();
    if (!Scx::scx(guard, v, side, root.get())) return false;
    std::ignore = root.release();
    ((std::ignore = others.release()), ...);
    for (const Linked* removed = v.begin() + 1; removed != v.end(); ++removed) {
      retire(guard, removed->record);
    }
    return true;
  }

  static void retire(Guard& guard, Node* node) { guard.retire(node, destroy); }

  Tree(std::size_t reclaim_threshold, Compare compare)
      : less(std::move(compare)),
        entry({Kind::entry, infinite_rank}, make_empty().release(), nullptr),
        domain(reclaim_threshold) {}

  ~Tree() { destroy_subtree(entry.children[left].load(std::memory_order_relaxed)); }

  Side side_for(const Key& key, const Node* internal) const {
    return less(key, static_cast<const InternalNode*>(internal)->key) ? left : right;
  }

  static const Value& value_of(const Node* leaf) {
    return static_cast<const LeafNode*>(leaf)->value;
  }

  bool holds(const Node* leaf, const Key& key) const {
    return leaf->kind == Kind::leaf && !less(key, key_of(leaf)) && !less(key_of(leaf), key);
  }

  [[no_unique_address]] Compare less;
  Branch entry;
  Scx::Domain domain;

 private:
  // Rotates to the right until a leaf is on the left. That needs no stack, and a tree that
  // tolerates many violations can be as deep as it has keys.
  static void destroy_subtree(Node* node) {
    const auto child = [](Node* parent, Side side) -> std::atomic<Node*>& {
      return static_cast<Branch*>(parent)->children[side];
    };
    constexpr auto relaxed = std::memory_order_relaxed;
    while (node->kind == Kind::internal) {
      Node* first = child(node, left).load(relaxed);
      if (first->kind == Kind::internal) {
        child(node, left).store(child(first, right).load(relaxed), relaxed);
        child(first, right).store(std::exchange(node, first), relaxed);
      } else {
        destroy(first);
        destroy(std::exchange(node, child(node, right).load(relaxed)));
      }
    }
    destroy(node);
  }
};

}  // namespace heddle::structures::detail::ravl
