// An interpolation search tree, plain or adaptive, as plain data.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <type_traits>
#include <utility>
#include <vector>

#include <heddle/structures/detail/ancestry.hpp>
#include <heddle/structures/ist/tree.hpp>

namespace heddle::structures {

// Keys appear as unsigned numbers in the same order: a signed key has 2^63 added.
struct IstShape {
  enum class Kind : std::uint8_t { leaf, inner, cycle };  // A cycle is a link to an ancestor.

  struct Node {
    Kind kind = Kind::leaf;
    bool behind_rebuild = false;  // Its parent's word holds a Rebuild, whose target it is.
    bool behind_dcss = false;     // Its parent's word holds a DCSS descriptor.
    bool started = false;  // Its status is not zero; in a leaf, its access counts are frozen.
    bool finished = false;
    unsigned id_shift = 0;  // An ID cell is 2^id_shift keys wide, from the first representative.

    // A leaf's keys, or an inner node's separators or representatives, within `keys`.
    std::size_t first_key = 0;
    std::size_t key_count = 0;
    // Its children, within `nodes` and after it. In the adaptive tree, every second one is the
    // leaf of a representative.
    std::size_t first_child = 0;
    std::size_t degree = 0;
    std::size_t first_id = 0;  // Adaptive tree: its key_count + 1 entries of `ids`.

    std::uint64_t serial = 0;           // No two inner nodes ever share one.
    std::uint64_t init_weight = 0;      // Its keys, or their accesses, when it was built.
    std::uint64_t finished_weight = 0;  // What its status says, if finished.
    std::uint64_t count = 0;            // Updates, or accesses, since it was built.
    std::uint64_t lost = 0;             // The accesses of keys erased since it was built.
  };

  // An inner node that has left the tree and is not yet freed.
  struct Unlinked {
    std::uint64_t first_key = 0;
    bool started = false;
  };

  std::vector<Node> nodes;  // The root first.
  std::vector<std::uint64_t> keys;
  std::vector<std::uint64_t> accesses;  // Adaptive tree: the AC of each leaf key in `keys`.
  std::vector<std::uint32_t> ids;
  std::vector<Unlinked> unlinked;

  bool signed_keys = false;
  std::size_t leaf_capacity = 1;
  double rebuild_threshold = 0.25;
  std::optional<double> alpha;  // Set for the adaptive tree.
};

template <class Key, class Value>
struct IstSnapshot : IstShape {
  std::vector<std::pair<Key, Value>> entries;  // From left to right.
};

namespace detail::ist {

template <class Key, class Tree>
class Snapshotter {
 public:
  using Snapshot = IstSnapshot<Key, typename Tree::Value>;

  static Snapshot take(const Tree& tree) {
    constexpr std::size_t typical_keys = 16;
    Snapshot out;
    out.signed_keys = std::is_signed_v<Key>;
    out.leaf_capacity = tree.leaf_capacity;
    out.rebuild_threshold = tree.rebuild_threshold;
    if constexpr (Tree::Shape::weighted) {
      out.alpha = tree.shape.alpha;
      out.accesses.reserve(2 * typical_keys);
      out.ids.reserve(typical_keys);
    }
    out.nodes.reserve(2 * typical_keys);
    out.keys.reserve(2 * typical_keys);
    out.entries.reserve(typical_keys);
    out.nodes.resize(1);

    Snapshotter snapshotter(tree, out);
    snapshotter.copy(tree.root, 0, nullptr);
    tree.domain.for_each_retired([&](const Retired& retired) {
      if (retired.destroy != Tree::destroy_replaced) return;
      snapshotter.note_unlinked(*static_cast<const Rebuild*>(retired.object)->target, nullptr);
    });
    return out;
  }

 private:
  Snapshotter(const Tree& tree, Snapshot& out) : tree_(tree), out_(out) {}

  void copy(const Word& word, std::size_t index, const Ancestry* parent) {
    IstShape::Node& node = out_.nodes[index];
    const std::uint64_t bits = word.load();
    node.behind_dcss = is_ticket(bits);
    const Child child = node.behind_dcss ? tree_.peek(word) : Child{bits};
    node.behind_rebuild = child.kind() == Child::Kind::rebuild;
    node.first_key = out_.keys.size();
    if (child.as<void>() == nullptr) return;
    if (child.kind() == Child::Kind::leaf) {
      return copy_leaf(*child.as<typename Tree::LeafNode>(), node);
    }

    const Inner& inner = *child.through_rebuild().as<Inner>();
    const Ancestry here{&inner, parent};
    copy_inner(inner, node);
    if (here.is_cycle()) {
      node.kind = IstShape::Kind::cycle;
      return;
    }
    const std::size_t first_child = node.first_child = out_.nodes.size();
    node.degree = inner.degree;
    out_.nodes.resize(first_child + inner.degree);  // `node` dangles from here on.
    for (std::size_t i = 0; i < inner.degree; ++i)
      copy(inner.children()[i], first_child + i, &here);
  }

  void copy_leaf(const typename Tree::LeafNode& leaf, IstShape::Node& node) {
    node.key_count = leaf.size();
    for (std::size_t i = 0; i < leaf.size(); ++i) {
      out_.keys.push_back(leaf.keys()[i]);
      out_.entries.emplace_back(Ordinals<Key>::key(leaf.keys()[i]), leaf.value(i));
    }
    if constexpr (Tree::Shape::weighted) {
      node.started = true;
      for (std::size_t i = 0; i < leaf.size(); ++i) {
        out_.accesses.push_back(leaf.weight(i));
        node.started = node.started && leaf.accesses(i).is_frozen();
      }
    }
  }

  void copy_inner(const Inner& inner, IstShape::Node& node) {
    const std::uint64_t status = inner.status.load();
    node.kind = IstShape::Kind::inner;
    node.started = status != Status::zero;
    node.finished = Status::is_finished(status);
    node.finished_weight = Status::weight(status);
    node.serial = inner.serial;
    node.init_weight = inner.init_weight;
    node.count = inner.multi_counter ? inner.multi_counter->sum() : inner.count.load();
    node.key_count = inner.key_count;
    out_.keys.insert(out_.keys.end(), inner.keys().begin(), inner.keys().end());
    if constexpr (Tree::Shape::weighted) {
      out_.accesses.resize(out_.keys.size());
      node.lost = inner.lost.load();
      node.id_shift = inner.id_shift;
      node.first_id = out_.ids.size();
      out_.ids.insert(out_.ids.end(), inner.ids(), inner.ids() + inner.key_count + 1);
    }
  }

  void note_unlinked(const Inner& inner, const Ancestry* parent) {
    const Ancestry here{&inner, parent};
    if (here.is_cycle()) return;
    out_.unlinked.push_back({inner.first_key, inner.status.load() != Status::zero});
    for (const Word& word : inner.children()) {
      const Child child = tree_.peek(word).through_rebuild();
      if (child.kind() == Child::Kind::inner) note_unlinked(*child.as<Inner>(), &here);
    }
  }

  const Tree& tree_;
  Snapshot& out_;
};

}  // namespace detail::ist
}  // namespace heddle::structures
