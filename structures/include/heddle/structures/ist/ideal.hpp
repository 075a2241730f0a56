// createIdeal: a perfectly balanced subtree from sorted keys, on one thread.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include <heddle/structures/ist/tree.hpp>

namespace heddle::structures::detail::ist {

// Sorted keys with the prefix sums of their weights. The values stay where they are.
template <class Value>
class Items {
 public:
  struct Item {
    Ordinal key;
    const Value* value;
    std::uint64_t weight_through;  // Of this key and all before it.
  };

  void reserve(std::size_t size) { items_.reserve(size); }
  void clear() { items_.clear(); }

  void add(Ordinal key, const Value& value, std::uint64_t weight) {
    items_.push_back(
        {key, std::addressof(value), weight + (items_.empty() ? 0 : items_.back().weight_through)});
  }

  // Adds the pairs of a frozen leaf in [first, last).
  template <class LeafNode>
  void add_from(const LeafNode& leaf, std::size_t first, std::size_t last) {
    for (std::size_t i = first; i < last; ++i) {
      add(leaf.keys()[i], leaf.value(i), leaf.weight(i));
    }
  }

  std::span<const Item> all() const { return items_; }

 private:
  std::vector<Item> items_;
};

template <class Tree>
class IdealBuilder {
 public:
  using Fresh = typename Tree::Fresh;

  IdealBuilder(const Tree& tree, Guard& guard) : tree_(tree), guard_(guard) {}

  // A null leaf if there are no items.
  Fresh create_ideal(const Items<typename Tree::Value>& items, bool is_root) {
    return build(items.all(), 0, is_root);
  }

  // A node whose children are still unbuilt.
  Fresh create_inner(std::span<const Ordinal> keys, std::uint64_t weight, bool is_root) {
    Inner* node = Tree::Shape::make_inner(keys);
    Fresh fresh(node);
    node->init_weight = weight;
    node->limit = static_cast<std::uint64_t>(
        std::ceil(tree_.rebuild_threshold * static_cast<double>(weight)));
    node->serial = ++guard_.local().nodes_made << slot_index_bits | guard_.slot_index();
    if (is_root && weight >= tree_.collaboration_threshold && tree_.root_counters > 1) {
      node->multi_counter = std::make_unique<MultiCounter>(tree_.root_counters, node->limit);
    }
    return fresh;
  }

 private:
  using Item = typename Items<typename Tree::Value>::Item;

  Fresh build(std::span<const Item> items, std::uint64_t weight_before, bool is_root) {
    if (items.empty()) return {};

    if (items.size() <= tree_.leaf_capacity) {
      auto leaf = Tree::LeafNode::make(items.size());
      for (const Item& item : items) {
        leaf->append(item.key, *item.value, item.weight_through - weight_before);
        weight_before = item.weight_through;
      }
      return Fresh(std::move(leaf));
    }

    const std::uint64_t weight = items.back().weight_through - weight_before;
    choose_keys(items, weight_before, weight);
    Fresh fresh = create_inner(keys_, weight, is_root);
    Inner& node = *fresh.get().template as<Inner>();
    if constexpr (Tree::Shape::weighted) {
      // Representatives are used most, so their leaves are allocated first, next to the node.
      build_children(node, items, weight_before, 1, 2);
      build_children(node, items, weight_before, 0, 2);
    } else {
      build_children(node, items, weight_before, 0, 1);
    }
    return fresh;
  }

  // Every `stride`th child, from `first` on.
  void build_children(Inner& node, std::span<const Item> items, std::uint64_t weight_before,
                      std::size_t first, std::size_t stride) {
    for (std::size_t index = 0, wanted = first; wanted < node.degree; ++index) {
      const std::span<const Item> part = take(items, Tree::Shape::cover(node, index));
      if (index == wanted) {
        node.init_child(index, build(part, weight_before, /*is_root=*/false).release());
        wanted += stride;
      }
      if (!part.empty()) weight_before = part.back().weight_through;
    }
  }

  // By binary search on the prefix sums.
  void choose_keys(std::span<const Item> items, std::uint64_t weight_before, std::uint64_t weight) {
    keys_.clear();
    auto splitter = tree_.shape.splitter(weight);
    auto chosen = items.begin();
    for (std::uint64_t wanted = splitter.next(0); wanted <= weight;
         wanted = splitter.next(chosen->weight_through - weight_before)) {
      chosen = std::partition_point(chosen, items.end(), [&](const Item& item) {
        return item.weight_through - weight_before < wanted;
      });
      keys_.push_back(chosen->key);
    }
  }

  // Removes from the front of `items` those that `cover` holds.
  static std::span<const Item> take(std::span<const Item>& items, std::optional<Cover> cover) {
    if (!cover) return {};
    const auto end = std::partition_point(
        items.begin(), items.end(), [&](const Item& item) { return item.key <= cover->last; });
    const std::span<const Item> part(items.begin(), end);
    items = items.subspan(part.size());
    return part;
  }

  const Tree& tree_;
  Guard& guard_;
  std::vector<Ordinal> keys_;  // Scratch, kept for its capacity.
};

}  // namespace heddle::structures::detail::ist
