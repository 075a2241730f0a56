// The exponential cache-oblivious B-tree: nodes that grow doubly exponentially with their height.
//
// Michael A. Bender, Jeremy T. Fineman, Seth Gilbert and Bradley C. Kuszmaul, "Concurrent
// Cache-Oblivious B-Trees", SPAA 2005, section 3. It departs from the paper in the size of its
// leaves, in splitting a node by copying, and in adding ordered queries and reclamation;
// docs/structures/exponential-btree.md has the reasons.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <optional>

#include <heddle/structures/detail/common_operations.hpp>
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
// More operations are in detail/common_operations.hpp.
template <std::integral Key, class Value>
class ExponentialBTree : public detail::CommonOperations<ExponentialBTree<Key, Value>, Key, Value> {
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
    return write(key, detail::Insert<Value>{value}) == detail::Written::added;
  }

  // Lock-free, as are all the queries. Each is linearized at its last read in a leaf or, if that
  // body had been replaced by then, just before the replacement.
  std::optional<Value> find(Key key) const {
    const Guard guard(tree_.domain);
    const std::optional<std::uint64_t> word = word_of(guard, Ordinals::of(key));
    if (!word) return std::nullopt;
    return Word::get(*word);
  }

  bool contains(Key key) const {
    const Guard guard(tree_.domain);
    return word_of(guard, Ordinals::of(key)).has_value();
  }

  // The nearest key strictly below, or above.
  std::optional<Key> predecessor(Key key) const {
    if (Ordinals::of(key) == 0) return std::nullopt;
    return at_or_below(Ordinals::of(key) - 1);
  }
  std::optional<Key> successor(Key key) const {
    const Guard guard(tree_.domain);
    const auto* body = tree_.search(guard, Ordinals::of(key)).body;
    return key_after(*body, body->floor(Ordinals::of(key)));
  }

  // The smallest key, or the largest.
  std::optional<Key> first() const {
    const Guard guard(tree_.domain);
    const auto [leaf, body] = tree_.search(guard, 0);
    const auto floor = body->floor(0);
    return Tree::holds(*leaf, floor, 0) ? Ordinals::key(0) : key_after(*body, floor);
  }
  std::optional<Key> last() const { return at_or_below(detail::max_ordinal); }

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
  friend detail::CommonOperations<ExponentialBTree, Key, Value>;

  // An overwrite is linearized at its store of the value, under the leaf's lock.
  template <class Rule>
  detail::Written write(Key key, const Rule& rule) {
    const detail::Ordinal ordinal = Ordinals::of(key);
    const auto replaces = [&](std::uint64_t held) { return rule.replaces(Word::get(held)); };
    Guard guard(tree_.domain);
    const auto [found, body] = tree_.search(guard, ordinal);
    const auto floor = body->floor(ordinal);
    const bool present = Tree::holds(*found, floor, ordinal);
    if (present ? !replaces(floor.payload) : !Rule::adds) return detail::Written::nothing;
    Word word(rule.value);
    if (Node* leaf = present ? nullptr : Tree::insert(guard, found, ordinal, word.word())) {
      word.release();
      guard.count_keys(1);
      tree_.promote(guard, leaf, ordinal, promotion_.height_of(ordinal));
      return detail::Written::added;
    }
    const std::optional<std::uint64_t> old =
        Rule::overwrites ? Tree::overwrite(found, ordinal, word.word(), replaces) : std::nullopt;
    if (!old) return detail::Written::nothing;
    word.release();
    Word::retire(guard, *old);
    return detail::Written::replaced;
  }

  void scan(const Key* from, auto visit) const {
    const Guard guard(tree_.domain);
    tree_.scan(guard, from != nullptr ? Ordinals::of(*from) : 0,
               [&](detail::Ordinal key, std::uint64_t word) {
                 return visit(Ordinals::key(key), Word::get(word));
               });
  }

  const auto& domain() const { return tree_.domain; }

  std::optional<Key> at_or_below(detail::Ordinal key) const {
    const Guard guard(tree_.domain);
    const auto [leaf, body] = tree_.search(guard, key);
    const auto floor = body->floor(key);
    if (!Tree::holds(*leaf, floor, floor.key)) return std::nullopt;
    return Ordinals::key(floor.key);
  }

  static std::optional<Key> key_after(const detail::exponential::Body& body,
                                      const detail::exponential::Floor& floor) {
    if (floor.next) return Ordinals::key(*floor.next);
    if (body.right.node == nullptr) return std::nullopt;
    return Ordinals::key(body.right.key);
  }

  std::optional<std::uint64_t> word_of(const Guard& guard, detail::Ordinal key) const {
    const auto [leaf, body] = tree_.search(guard, key);
    const auto floor = body->floor(key);
    if (!Tree::holds(*leaf, floor, key)) return std::nullopt;
    return floor.payload;
  }

  const detail::exponential::Promotion promotion_;
  mutable Tree tree_;  // Queries borrow epoch slots.
};

}  // namespace heddle::structures
