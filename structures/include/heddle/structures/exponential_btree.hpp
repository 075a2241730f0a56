// The exponential cache-oblivious B-tree: nodes that grow doubly exponentially with their height.
//
// Michael A. Bender, Jeremy T. Fineman, Seth Gilbert and Bradley C. Kuszmaul, "Concurrent
// Cache-Oblivious B-Trees", SPAA 2005, section 3. It departs from the paper in the size of its
// leaves, in splitting a node by copying, and in adding `predecessor` and reclamation;
// docs/structures/exponential-btree.md has the reasons.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <optional>

#include <heddle/structures/detail/seed.hpp>
#include <heddle/structures/detail/word_value.hpp>
#include <heddle/structures/exponential_btree/snapshot.hpp>
#include <heddle/structures/exponential_btree/tree.hpp>

namespace heddle::structures {

struct ExponentialOptions {
  // A key is promoted from height h with probability 2^-(leaf_bits * alpha^h). In (1, 2).
  double alpha = 1.5;
  // A leaf has about 2^leaf_bits keys. From 1, which is the paper's tree, to 16.
  double leaf_bits = 5;
  // For the promotions. Unset, it comes from the clock.
  std::optional<std::uint64_t> seed = std::nullopt;
  // The retirements and operations between a thread's attempts to free memory.
  std::size_t reclaim_threshold = detail::default_reclaim_threshold;
};

// An ordered map from integers, for any number of threads. Like the paper's, it has no erase.
// Values must be copy-constructible. Constructors throw std::invalid_argument on bad options.
template <std::integral Key, class Value>
class ExponentialBTree {
 public:
  ExponentialBTree() : ExponentialBTree(ExponentialOptions{}) {}
  explicit ExponentialBTree(const ExponentialOptions& options)
      : promotion_(options.alpha, options.leaf_bits, detail::seed_or_clock(options.seed)),
        tree_(options.reclaim_threshold) {}

  ~ExponentialBTree() {
    if constexpr (Word::boxed) {
      tree_.for_each_node([](const Node* node) {
        const auto& body = *node->body.load();
        for (std::size_t slot = 0; node->height == 0 && slot < body.size(); ++slot) {
          Word::destroy(body.payload(slot));
        }
      });
    }
  }

  // Adds the pair and returns true, unless the key is present. Deadlock-free. Linearized at the
  // store that puts the key in its leaf, or like `find` if it returns false.
  bool insert(Key key, const Value& value) {
    const detail::Ordinal ordinal = Ordinals::of(key);
    Guard guard(tree_.domain);
    const auto [found, body] = tree_.search(guard, ordinal);
    if (Tree::holds(*found, body->floor(ordinal), ordinal)) return false;
    Word word(value);
    Node* leaf = Tree::insert(guard, found, ordinal, word.word());
    if (leaf == nullptr) return false;
    word.release();
    tree_.promote(guard, leaf, ordinal, promotion_.height_of(ordinal));
    return true;
  }

  // Lock-free, as are all the queries. Each is linearized at its last read in a leaf or, if that
  // body had been replaced by then, just before the replacement.
  std::optional<Value> find(Key key) const {
    const std::optional<std::uint64_t> word = word_of(Ordinals::of(key));
    if (!word) return std::nullopt;
    return Word::get(*word);  // Values last as long as the tree.
  }

  bool contains(Key key) const { return word_of(Ordinals::of(key)).has_value(); }

  // The nearest key strictly below.
  std::optional<Key> predecessor(Key key) const {
    if (Ordinals::of(key) == 0) return std::nullopt;
    const detail::Ordinal below = Ordinals::of(key) - 1;
    const Guard guard(tree_.domain);
    const auto [leaf, body] = tree_.search(guard, below);
    const auto floor = body->floor(below);
    if (!Tree::holds(*leaf, floor, floor.key)) return std::nullopt;
    return Ordinals::key(floor.key);
  }

  // The nearest key strictly above.
  std::optional<Key> successor(Key key) const {
    const Guard guard(tree_.domain);
    const auto* body = tree_.search(guard, Ordinals::of(key)).body;
    if (const auto next = body->floor(Ordinals::of(key)).next) return Ordinals::key(*next);
    if (body->right.node == nullptr) return std::nullopt;
    return Ordinals::key(body->right.key);
  }

  // The shape and contents. No other thread may be moving inside an operation.
  ExponentialSnapshot<Key, Value> snapshot() const {
    return detail::exponential::snapshot<Key, Value>(tree_);
  }

 private:
  using Tree = detail::exponential::Tree;
  using Node = detail::exponential::Node;
  using Guard = Tree::Guard;
  using Ordinals = detail::Ordinals<Key>;
  using Word = detail::WordValue<Value>;

  std::optional<std::uint64_t> word_of(detail::Ordinal key) const {
    const Guard guard(tree_.domain);
    const auto [leaf, body] = tree_.search(guard, key);
    const auto floor = body->floor(key);
    if (!Tree::holds(*leaf, floor, key)) return std::nullopt;
    return floor.payload;
  }

  const detail::exponential::Promotion promotion_;
  mutable Tree tree_;  // Queries borrow epoch slots.
};

}  // namespace heddle::structures
