// An interpolation search tree, plain or adaptive, as plain data.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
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
    std::uint64_t put_off = 0;          // By how many accesses its rebuild has been put off.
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

  using Entries = decltype(Snapshot::entries);

  static Snapshot take(const Tree& tree) {
    Snapshot out;
    out.entries.reserve(typical_keys);
    copy_reachable(tree, out, &out.entries, true);
    copy_unlinked(tree, out);
    return out;
  }

  static void copy_reachable(const Tree& tree, IstShape& out, Entries* entries, bool counts) {
    if (out.nodes.empty()) make_room(out);
    out.signed_keys = std::is_signed_v<Key>;
    out.leaf_capacity = tree.leaf_capacity;
    out.rebuild_threshold = tree.rebuild_threshold;
    out.keys.clear();
    if constexpr (Tree::Shape::weighted) {
      out.alpha = tree.shape.alpha;
      out.accesses.clear();
      out.ids.clear();
    }
    out.nodes.resize(Snapshotter(tree, out, entries).copy(tree.root, 0, 1, nullptr, counts));
    if constexpr (Tree::Shape::weighted) out.accesses.resize(out.keys.size());
  }

  static void copy_unlinked(const Tree& tree, IstShape& out) {
    out.signed_keys = std::is_signed_v<Key>;
    out.unlinked.clear();
    tree.domain.for_each_retired([&](const Retired& retired) {
      if (retired.destroy != Tree::destroy_replaced) return;
      Snapshotter(tree, out, nullptr)
          .note_unlinked(*static_cast<const Rebuild*>(retired.object)->target, nullptr);
    });
  }

 private:
  static constexpr std::size_t typical_keys = 16;

  Snapshotter(const Tree& tree, IstShape& out, Entries* entries)
      : tree_(tree), out_(out), entries_(entries) {}

  static void make_room(IstShape& out) {
    out.nodes.reserve(2 * typical_keys);
    out.nodes.resize(1);
    out.keys.reserve(2 * typical_keys);
    if constexpr (Tree::Shape::weighted) {
      out.accesses.reserve(2 * typical_keys);
      out.ids.reserve(typical_keys);
    }
  }

  // Fills in node `index`, and puts its descendants from `unused` on. Returns where they end.
  std::size_t copy(const Word& word, std::size_t index, std::size_t unused, const Ancestry* parent,
                   bool counts) const {
    IstShape::Node& node = out_.nodes[index] = {};
    const std::uint64_t bits = word.load();
    const Child child = is_ticket(bits) ? tree_.peek(word) : Child{bits};
    if (is_ticket(bits)) node.behind_dcss = true;
    if (child.kind() == Child::Kind::rebuild) node.behind_rebuild = true;
    node.first_key = out_.keys.size();
    if (child.as<void>() == nullptr) return unused;
    if (child.kind() == Child::Kind::leaf) {
      copy_leaf(*child.as<typename Tree::LeafNode>(), node, counts);
      return unused;
    }

    const Inner& inner = *child.through_rebuild().as<Inner>();
    const Ancestry here{&inner, parent};
    copy_inner(inner, node, counts);
    counts = counts || node.finished;
    if (here.is_cycle()) {
      node.kind = IstShape::Kind::cycle;
      return unused;
    }
    const std::span<const Word> children = inner.children();
    node.first_child = unused;
    node.degree = children.size();
    std::size_t end = unused + children.size();
    if (out_.nodes.size() < end) out_.nodes.resize(end);  // `node` dangles from here on.
    for (std::size_t i = 0; i < children.size(); ++i)
      end = copy(children[i], unused + i, end, &here, counts);
    return end;
  }

  void copy_leaf(const typename Tree::LeafNode& leaf, IstShape::Node& node, bool counts) const {
    const std::span<const Ordinal> keys = leaf.keys();
    node.key_count = keys.size();
    for (const Ordinal key : keys) out_.keys.push_back(key);
    for (std::size_t i = 0; entries_ != nullptr && i < keys.size(); ++i) {
      entries_->emplace_back(Ordinals<Key>::key(keys[i]), leaf.value(i));
    }
    if constexpr (Tree::Shape::weighted) {
      if (!counts) return;
      out_.accesses.resize(node.first_key);
      bool frozen = true;
      for (std::size_t i = 0; i < keys.size(); ++i) {
        out_.accesses.push_back(leaf.weight(i));
        frozen = frozen && leaf.accesses(i).is_frozen();
      }
      node.started = frozen;
    }
  }

  void copy_inner(const Inner& inner, IstShape::Node& node, bool counts) const {
    const std::uint64_t status = inner.status.load();
    node.kind = IstShape::Kind::inner;
    node.started = status != Status::zero;
    node.finished = Status::is_finished(status);
    node.finished_weight = Status::weight(status);
    node.serial = inner.serial;
    node.init_weight = inner.init_weight;
    if (counts) node.count = inner.multi_counter ? inner.multi_counter->sum() : inner.count.load();
    node.key_count = inner.key_count;
    out_.keys.insert(out_.keys.end(), inner.keys().begin(), inner.keys().end());
    if constexpr (Tree::Shape::weighted) {
      if (counts) node.lost = inner.lost.load();
      if (counts) node.put_off = inner.put_off.load();
      node.id_shift = inner.id_shift;
      node.first_id = out_.ids.size();
      out_.ids.insert(out_.ids.end(), inner.ids(), inner.ids() + inner.key_count + 1);
    }
  }

  void note_unlinked(const Inner& inner, const Ancestry* parent) const {
    const Ancestry here{&inner, parent};
    if (here.is_cycle()) return;
    out_.unlinked.push_back({inner.first_key, inner.status.load() != Status::zero});
    for (const Word& word : inner.children()) {
      const Child child = tree_.peek(word).through_rebuild();
      if (child.kind() == Child::Kind::inner) note_unlinked(*child.as<Inner>(), &here);
    }
  }

  const Tree& tree_;
  IstShape& out_;
  Entries* const entries_;  // Null if they are not wanted.
};

}  // namespace detail::ist
}  // namespace heddle::structures
