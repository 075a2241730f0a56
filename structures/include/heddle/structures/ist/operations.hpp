// Lookup, insert and delete (Figures 2 and 7).
#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>

#include <heddle/structures/ist/ideal.hpp>
#include <heddle/structures/ist/rebuild.hpp>
#include <heddle/structures/ist/tree.hpp>
#include <heddle/structures/marker.hpp>

namespace heddle::structures::detail::ist {

// Where a key is, or would go, in the leaf that covers it.
template <class Tree>
struct Spot {
  Spot(Child child, Ordinal key)
      : leaf(child.as<typename Tree::LeafNode>()),
        size(leaf == nullptr ? 0 : leaf->size()),
        index(leaf == nullptr ? 0 : leaf->rank_of(key)),
        present(index < size && leaf->keys()[index] == key) {}

  typename Tree::LeafNode* leaf;  // May be null.
  std::size_t size;
  std::size_t index;
  bool present;
};

// Counts an access to a key of an adaptive tree. The key comes first: if its count is frozen, the
// copy that replaces it will not have this access, and so its ancestors must not either.
template <class Tree>
void count_access(Tree& tree, Guard& guard, const Path& path, const Spot<Tree>& spot) {
  if constexpr (Tree::Shape::weighted) {
    if (spot.leaf->accesses(spot.index).increment()) {
      count_and_rebuild(tree, guard, path);
    } else {
      HEDDLE_MARK("adaptive-ist/access-not-counted");
    }
  }
}

// The key's value, which lasts as long as the guard, or null.
template <class Tree>
const typename Tree::Value* lookup(Tree& tree, Guard& guard, Ordinal key) {
  Path path;
  Position at = tree.root_position();
  Child child = tree.peek(*at.word);
  while (child.kind() != Child::Kind::leaf) {
    if (child.kind() == Child::Kind::rebuild) HEDDLE_MARK("rebuild/lookup-passes");
    auto* node = child.through_rebuild().as<Inner>();
    if constexpr (Tree::Shape::weighted) path.push({at, node});
    at = tree.child_position(node, key);
    child = tree.peek(*at.word);
    Tree::prefetch_child(at, child);
  }
  const Spot<Tree> spot(child, key);
  if (!spot.present) return nullptr;
  count_access(tree, guard, path, spot);
  return &spot.leaf->value(spot.index);
}

// The loop of Figure 2, which insert and delete share.
template <class Tree>
class Update {
 public:
  Update(Tree& tree, Ordinal key) : tree_(tree), key_(key), guard_(tree.domain) { restart(); }

  bool insert(const typename Tree::Value& value) {
    for (;;) {
      const Spot<Tree> spot = descend();
      if (spot.present) {
        count_access(tree_, guard_, path_, spot);
        return false;
      }
      if (replace(spot, with_key(spot, value))) {
        count_and_rebuild(tree_, guard_, path_);
        return true;
      }
    }
  }

  bool erase() {
    for (;;) {
      const Spot<Tree> spot = descend();
      if (!spot.present) return false;
      if (replace(spot, without_key(spot))) {
        // The key takes all its accesses with it, this one included.
        const std::uint64_t lost = Tree::Shape::weighted ? spot.leaf->weight(spot.index) + 1 : 0;
        count_and_rebuild(tree_, guard_, path_, lost);
        return true;
      }
    }
  }

 private:
  using Fresh = typename Tree::Fresh;
  using LeafNode = typename Tree::LeafNode;

  void restart() {
    path_.clear();
    at_ = tree_.root_position();
  }

  // Goes on from `at_` to a leaf, first finishing any rebuild in the way.
  Spot<Tree> descend() {
    for (;;) {
      const Child child{Dcss::read(guard_, *at_.word)};
      Tree::prefetch_child(at_, child);
      if (child.kind() == Child::Kind::leaf) return {child, key_};
      if (child.kind() == Child::Kind::inner) {
        path_.push({at_, child.as<Inner>()});
        at_ = tree_.child_position(child.as<Inner>(), key_);
      } else {
        HEDDLE_MARK("rebuild/help");
        RebuildHelper<Tree>(tree_, guard_, *child.as<Rebuild>()).help();
        restart();
      }
    }
  }

  bool replace(const Spot<Tree>& spot, Fresh replacement) {
    const Child old_leaf = Child::of(spot.leaf, Child::Kind::leaf);
    const DcssResult result = Tree::swing(guard_, at_, old_leaf, replacement.get());
    if (result == DcssResult::success) {
      replacement.release();
      if (spot.leaf != nullptr) guard_.retire(spot.leaf, LeafNode::destroy);
    } else if (result == DcssResult::control_differs) {
      HEDDLE_MARK("ist/update-frozen-out");
      restart();
    } else {
      HEDDLE_MARK("ist/update-leaf-changed");
    }
    return result == DcssResult::success;
  }

  // The paper's createFrom: a longer leaf, or an ideal subtree in place of a full one. The old
  // leaf's access counts may be frozen before the DCSS, since the leaf is doomed even if that
  // fails.
  Fresh with_key(const Spot<Tree>& spot, const typename Tree::Value& value) {
    if (spot.leaf != nullptr) spot.leaf->freeze();
    if (spot.size < tree_.leaf_capacity) {
      auto leaf = LeafNode::make(spot.size + 1);
      if (spot.leaf != nullptr) leaf->append(*spot.leaf, 0, spot.index);
      leaf->append(key_, value, 1);
      if (spot.leaf != nullptr) leaf->append(*spot.leaf, spot.index, spot.size);
      return Fresh(std::move(leaf));
    }
    Items<typename Tree::Value> items;
    items.reserve(spot.size + 1);
    items.add_from(*spot.leaf, 0, spot.index);
    items.add(key_, value, 1);
    items.add_from(*spot.leaf, spot.index, spot.size);
    return IdealBuilder<Tree>(tree_, guard_).create_ideal(items, at_.parent == nullptr);
  }

  static Fresh without_key(const Spot<Tree>& spot) {
    spot.leaf->freeze();
    auto leaf = LeafNode::make(spot.size - 1);
    leaf->append(*spot.leaf, 0, spot.index);
    leaf->append(*spot.leaf, spot.index + 1, spot.size);
    return Fresh(std::move(leaf));
  }

  Tree& tree_;
  const Ordinal key_;
  Guard guard_;
  Path path_;
  Position at_;
};

}  // namespace heddle::structures::detail::ist
