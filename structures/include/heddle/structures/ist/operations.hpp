// Lookup, insert and delete (Figures 2 and 7), and overwriting and scanning.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>

#include <heddle/structures/adaptive_ist/hits.hpp>
#include <heddle/structures/detail/write_rules.hpp>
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

  const typename Tree::Value* value() const {
    return present ? std::addressof(leaf->value(index)) : nullptr;
  }

  typename Tree::LeafNode* leaf;  // May be null.
  std::size_t size;
  std::size_t index;
  bool present;
};

// The leaf that covers the key. It tells `passed` each step.
template <class Tree>
Spot<Tree> search(Tree& tree, Ordinal key, auto passed) {
  Position at = tree.root_position();
  Child child = tree.peek(*at.word);
  while (child.kind() != Child::Kind::leaf) {
    if (child.kind() == Child::Kind::rebuild) HEDDLE_MARK("rebuild/lookup-passes");
    auto* node = child.through_rebuild().as<Inner>();
    passed(Step{at, node});
    at = tree.child_position(node, key);
    child = tree.peek(*at.word);
    Tree::prefetch_child(at, child);
  }
  return {child, key};
}

// The key's value, which lasts as long as the guard, or null.
template <class Tree>
const typename Tree::Value* lookup(Tree& tree, [[maybe_unused]] Guard& guard, Ordinal key) {
  if constexpr (Tree::Shape::weighted) {
    if (is_sampled(tree, guard)) [[unlikely]] {
      Path path;
      const Spot<Tree> spot = search(tree, key, [&](Step step) { path.push(step); });
      if (spot.present) count_hit(tree, guard, path, spot.leaf->accesses(spot.index));
      return spot.value();
    }
  }
  return search(tree, key, [](Step /*step*/) {}).value();
}

// Calls `visit(key, value)` for the keys from `low` on, and returns false as soon as that does.
// Covers never change, so the way to each leaf is that of a lookup of any key in it.
template <class Tree>
bool scan(const Tree& tree, const Word& word, Ordinal low, auto& visit) {
  const Child child = tree.peek(word).through_rebuild();
  if (child.kind() == Child::Kind::leaf) {
    const Spot<Tree> spot(child, low);
    for (std::size_t i = spot.index; i < spot.size; ++i) {
      if (!visit(spot.leaf->keys()[i], spot.leaf->value(i))) return false;
    }
    return true;
  }
  const Inner& node = *child.as<Inner>();
  for (std::size_t index = Tree::Shape::route(node, low); index < node.degree; ++index) {
    if (!scan(tree, node.children()[index], low, visit)) return false;
  }
  return true;
}

// The loop of Figure 2, which all updates share.
template <class Tree>
class Update {
 public:
  Update(Tree& tree, Ordinal key) : tree_(tree), key_(key), guard_(tree.domain) { restart(); }

  template <class Rule>
  Written write(const Rule& rule) {
    for (;;) {
      const Spot<Tree> spot = descend();
      if (!spot.present) {
        if (!Rule::adds) return Written::nothing;
        if (!replace(spot, with_key(spot, rule.value))) continue;
        guard_.count_keys(1);
        if constexpr (Tree::Shape::weighted) note_new_key(tree_, guard_, path_);
        count_and_rebuild(tree_, guard_, path_);
        return Written::added;
      }
      if (!rule.replaces(*spot.value())) {
        hit(*spot.leaf, spot.index);
        return Written::nothing;
      }
      if (try_overwrite(spot, rule.value)) return Written::replaced;
    }
  }

  // The value that the key had, which lasts as long as this object, or null.
  const typename Tree::Value* erase() {
    for (;;) {
      const Spot<Tree> spot = descend();
      if (!spot.present) return nullptr;
      if (replace(spot, without_key(spot))) {
        guard_.count_keys(-1);
        // The key takes all its accesses with it, this one included.
        const std::uint64_t lost = Tree::Shape::weighted ? spot.leaf->weight(spot.index) + 1 : 0;
        count_and_rebuild(tree_, guard_, path_, {.lost = lost});
        return spot.value();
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

  void hit([[maybe_unused]] LeafNode& leaf, [[maybe_unused]] std::size_t index) {
    if constexpr (Tree::Shape::weighted) {
      if (is_sampled(tree_, guard_)) count_hit(tree_, guard_, path_, leaf.accesses(index));
    }
  }

  bool try_overwrite(const Spot<Tree>& spot, const typename Tree::Value& value) {
    spot.leaf->freeze();
    auto fresh = LeafNode::make(spot.size);
    LeafNode& leaf = *fresh;
    leaf.append(*spot.leaf, 0, spot.index);
    leaf.append(key_, value, spot.leaf->weight(spot.index));
    leaf.append(*spot.leaf, spot.index + 1, spot.size);
    if (!replace(spot, Fresh(std::move(fresh)))) return false;
    hit(leaf, spot.index);
    // As an erase and an insert. It changes no shape, but lookups are wait-free only because a node
    // is frozen after so many changes.
    if constexpr (!Tree::Shape::weighted) count_and_rebuild(tree_, guard_, path_, {.gained = 2});
    return true;
  }

  bool replace(const Spot<Tree>& spot, Fresh replacement) {
    guard_.reserve();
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
