// What a hit on a key costs the adaptive tree: mostly nothing. Only a sample of the hits is
// counted, and a rebuild that they make due is put off if it would move no key.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>

#include <heddle/structures/detail/mix.hpp>
#include <heddle/structures/ist/rebuild.hpp>
#include <heddle/structures/ist/tree.hpp>
#include <heddle/structures/marker.hpp>

namespace heddle::structures::detail::ist {

// Whether this access is in the sample. The gaps between samples are random, so that no
// rhythm in the accesses can fall in step with them, and come from the tree's seed alone.
template <class Tree>
bool is_sampled(const Tree& tree, const Guard& guard) {
  SlotLocal& local = guard.local();
  if (local.until_sample == 0) {
    const std::uint64_t draw = mix(tree.shape.seed + ++local.samples);
    local.until_sample = 1 + draw % (2 * tree.shape.sample_period - 1);
  }
  return --local.until_sample == 0;
}

// Judges a node whose rebuild is due. The counts change meanwhile, so it may err either way, and
// that only makes the rebuild come a little early or late.
template <class Tree>
class Review {
 public:
  Review(const Tree& tree, Inner& node)
      : tree_(tree), node_(node), noise_(3 * (tree.shape.sample_period - 1)) {}

  // Raises the node's limit and returns true, unless a rebuild is worth its cost. Lock-free.
  bool puts_off() const {
    for (std::uint64_t put_off = node_.put_off.load();;) {
      const std::uint64_t lost = node_.lost.load();
      const std::uint64_t spent =
          lost + (node_.multi_counter ? node_.multi_counter->ceiling() : node_.count.load());
      if (spent < node_.limit + put_off) return true;  // Another has put it off.
      const std::uint64_t weight = std::max<std::uint64_t>(weight_of(node_), 1);
      // Keys that came and went have left leaves split or empty, which the weights do not show.
      if (4 * (lost + node_.added.load()) >= node_.limit) return false;
      if (spent > noise_ && would_move_keys(tree_.shape.splitter(weight).gap)) return false;
      const auto more = static_cast<std::uint64_t>(
          std::ceil(tree_.rebuild_threshold * static_cast<double>(weight)));
      HEDDLE_MARK("adaptive-ist/rebuild-put-off");
      if (node_.put_off.compare_exchange_strong(put_off,
                                                spent + std::max(more, noise_) - node_.limit))
        return true;
    }
  }

 private:
  using LeafNode = typename Tree::LeafNode;

  // A rebuild would end each stretch of keys with a representative as soon as it weighs `gap`. It
  // is not worth making for a stretch that is only a few times too heavy or too light.
  bool would_move_keys(std::uint64_t gap) const {
    for (std::size_t index = 0; index < node_.degree; index += 2) {
      const Child subtree = child_of(node_, index);
      const std::uint64_t weight = weight_of(subtree);
      const bool rises = weight >= 4 * gap + noise_ || has_key_of(subtree, gap + noise_);
      const bool sinks =
          index + 1 < node_.degree && 2 * (weight + weight_of(child_of(node_, index + 1))) < gap;
      if (rises || sinks) return true;
    }
    return false;
  }

  bool has_key_of(Child child, std::uint64_t weight) const {
    if (child.kind() == Child::Kind::inner) {
      const Inner& node = *child.as<Inner>();
      if (weight_of(node) < weight) return false;
      for (std::size_t index = 0; index < node.degree; ++index) {
        if (has_key_of(child_of(node, index), weight)) return true;
      }
    } else if (const LeafNode* leaf = child.as<LeafNode>()) {
      for (std::size_t i = 0; i < leaf->size(); ++i) {
        if (leaf->weight(i) >= weight) return true;
      }
    }
    return false;
  }

  Child child_of(const Inner& node, std::size_t index) const {
    return tree_.peek(node.children()[index]).through_rebuild();
  }

  static std::uint64_t weight_of(Child child) {
    if (child.kind() == Child::Kind::inner) return weight_of(*child.as<Inner>());
    const LeafNode* leaf = child.as<LeafNode>();
    std::uint64_t weight = 0;
    for (std::size_t i = 0; leaf != nullptr && i < leaf->size(); ++i) weight += leaf->weight(i);
    return weight;
  }

  // An erase may take away accesses that are yet to be counted here.
  static std::uint64_t weight_of(const Inner& node) {
    const std::uint64_t had =
        node.init_weight + (node.multi_counter ? node.multi_counter->sum() : node.count.load());
    return had - std::min(had, node.lost.load());
  }

  const Tree& tree_;
  Inner& node_;
  // What a cold key may well have by chance. Else each sample would rebuild a small node.
  const std::uint64_t noise_;
};

// Notes a new key in the nodes above it, if it is sampled.
template <class Tree>
void note_new_key(const Tree& tree, const Guard& guard, const Path& path) {
  if (!is_sampled(tree, guard)) return;
  for (const Step& step : path) step.node->added.fetch_add(tree.shape.sample_period);
}

// Counts a sampled hit, for all those that it stands for. The key comes first: if its count is
// frozen, the copy that replaces it will not have this access, and so its ancestors must not
// either.
template <class Tree>
void count_hit(Tree& tree, Guard& guard, const Path& path, AccessCount& accesses) {
  if (accesses.add(tree.shape.sample_period)) {
    count_and_rebuild(tree, guard, path, {.gained = tree.shape.sample_period},
                      [&](Inner& node) { return Review<Tree>(tree, node).puts_off(); });
  } else {
    HEDDLE_MARK("adaptive-ist/access-not-counted");
  }
}

}  // namespace heddle::structures::detail::ist
