// The state of one tree, and who frees what.
//
// The plain and the adaptive tree differ in their `Shape`, which decides
//   weighted            whether a key weighs its accesses, or 1
//   splitter(weight)    where the keys of an ideal node fall: `next(weight so far)` is the weight,
//                       counted from the left, that the next one must reach
//   make_inner(keys)    a node with those keys, ready for searches
//   route(node, key)    the child that covers a key
//   cover(node, index)  the keys that a child covers, if there are any
#pragma once

#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <utility>

#include <heddle/structures/detail/dcss.hpp>
#include <heddle/structures/detail/epoch.hpp>
#include <heddle/structures/ist/nodes.hpp>

namespace heddle::structures::detail::ist {

struct SlotLocal : DcssDescriptor {
  std::uint64_t nodes_made = 0;
  // Adaptive tree: the samples so far, and the accesses that are left until the next.
  std::uint64_t samples = 0;
  std::uint64_t until_sample = 0;
};
using Domain = EpochDomain<SlotLocal>;
using Guard = Domain::Guard;
using Dcss = detail::Dcss<Domain>;

template <class ValueType, class ShapeType>
struct Tree {
  using Value = ValueType;
  using Shape = ShapeType;
  using LeafNode = Leaf<Value, Shape::weighted>;

  // A subtree that no other thread can reach yet.
  class Fresh {
   public:
    Fresh() = default;
    explicit Fresh(typename LeafNode::Fresh leaf)
        : root_(Child::of(leaf.release(), Child::Kind::leaf)) {}
    explicit Fresh(Inner* inner) : root_(Child::of(inner, Child::Kind::inner)) {}
    Fresh(Fresh&& other) noexcept : root_(other.release()) {}
    ~Fresh() { destroy(root_); }

    Child get() const { return root_; }
    Child release() { return std::exchange(root_, Child{}); }

   private:
    Child root_{};
  };

  template <class Options>
  Tree(Shape tree_shape, const Options& options)
      : shape(tree_shape),
        leaf_capacity(options.leaf_capacity),
        rebuild_threshold(options.rebuild_threshold),
        collaboration_threshold(options.collaboration_threshold),
        root_counters(options.root_counters),
        domain(options.reclaim_threshold) {
    if (leaf_capacity < 1 || leaf_capacity > 65536) {
      throw std::invalid_argument("heddle: leaf_capacity must be from 1 to 65536");
    }
    if (!(rebuild_threshold > 0 && rebuild_threshold <= 16)) {
      throw std::invalid_argument("heddle: rebuild_threshold must be in (0, 16]");
    }
    if (root_counters == 0) throw std::invalid_argument("heddle: root_counters must be positive");
  }

  ~Tree() { destroy({root.load(std::memory_order_relaxed)}); }

  Position root_position() { return {nullptr, &root}; }

  Position child_position(Inner* node, Ordinal key) const {
    return {node, &node->children()[Shape::route(*node, key)]};
  }

  // A search would miss on one line after another: on the keys of a leaf of the usual size, and in
  // the adaptive tree on a small node's header, ID table, keys and children.
  static void prefetch_child(Position at, Child child) {
    if constexpr (Shape::weighted) {
      if (at.parent == nullptr || Shape::is_representative(at)) return;
      if (child.kind() == Child::Kind::inner) return prefetch(child.as<void>(), 14 * cache_line);
    }
    if (child.kind() == Child::Kind::leaf) prefetch(child.as<void>(), 5 * cache_line);
  }

  Child peek(const Word& word) const { return {Dcss::peek(domain, word)}; }

  // Replaces a child, unless its parent is frozen.
  static DcssResult swing(Guard& guard, Position at, Child expected, Child desired) {
    if (at.parent != nullptr) {
      return Dcss::swap(guard, *at.word, expected.bits, desired.bits, at.parent->status,
                        Status::zero);
    }
    return at.word->compare_exchange_strong(expected.bits, desired.bits)
               ? DcssResult::success
               : DcssResult::target_differs;
  }

  // Frees a Rebuild that succeeded, with the subtree that it replaced.
  static void destroy_replaced(void* object) {
    auto* op = static_cast<Rebuild*>(object);
    destroy(Child::of(op->target, Child::Kind::inner));
    delete op;
  }

  // Frees a subtree that no operation can reach, so that its words hold no tickets.
  static void destroy(Child child) {
    if (child.as<void>() == nullptr) return;
    if (child.kind() == Child::Kind::leaf) {
      LeafNode::destroy(child.as<LeafNode>());
    } else if (child.kind() == Child::Kind::inner) {
      for (const Word& word : child.as<Inner>()->children()) {
        destroy({word.load(std::memory_order_relaxed)});
      }
      child.as<Inner>()->free();
    } else {
      // A rebuild further up overtook this one, so what it had built was never linked in.
      destroy({child.as<Rebuild>()->new_target.load(std::memory_order_relaxed)});
      destroy_replaced(child.as<Rebuild>());
    }
  }

  const Shape shape;
  const std::size_t leaf_capacity;
  const double rebuild_threshold;
  const std::uint64_t collaboration_threshold;
  const std::size_t root_counters;
  Word root{0};
  Domain domain;
};

}  // namespace heddle::structures::detail::ist
