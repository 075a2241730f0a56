// The non-blocking ravl tree: a relaxed AVL tree that rebalances after inserts only.
//
// Meng He and Mengdu Li, "Deletion without Rebalancing in Non-Blocking Binary Search Trees",
// OPODIS 2016. It departs from the paper in having no infinite key, in leaving leaves out of LLX
// and SCX, and in adding ordered queries and reclamation; docs/structures/ravl.md has the reasons.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <utility>

#include <heddle/structures/detail/common_operations.hpp>
#include <heddle/structures/ravl/operations.hpp>
#include <heddle/structures/ravl/ordered.hpp>
#include <heddle/structures/ravl/snapshot.hpp>

namespace heddle::structures {

struct RavlOptions {
  // An insert rebalances only if its path has more violations (0-children) than this. Unset, it
  // is 0 for a RavlTree and 3 for a LazyRavlTree.
  std::optional<unsigned> tolerated_violations = std::nullopt;
  // The retirements and operations between a thread's attempts to free memory.
  std::size_t reclaim_threshold = detail::default_reclaim_threshold;
};

// An ordered map for any number of threads. Keys and values must be copy-constructible. More
// operations are in detail/common_operations.hpp.
template <class Key, class Value, class Compare = std::less<Key>>
class RavlTree : public detail::CommonOperations<RavlTree<Key, Value, Compare>, Key, Value> {
 public:
  RavlTree() : RavlTree(RavlOptions{}) {}
  explicit RavlTree(const RavlOptions& options, Compare compare = Compare())
      : tree_(options.reclaim_threshold, std::move(compare)),
        tolerated_(options.tolerated_violations.value_or(0)) {}

  // Adds the pair and returns true, unless the key is present. Lock-free. Linearized at its SCX,
  // or like `find` if it returns false.
  bool insert(const Key& key, const Value& value) {
    return write(key, detail::Insert<Value>{value}) == detail::Written::added;
  }

  // Removes the key and returns true, if it is present. Lock-free. Linearized at its SCX, or like
  // `find` if it returns false.
  bool erase(const Key& key) {
    detail::ravl::Guard guard(tree_.domain);
    return detail::ravl::erase(tree_, guard, key) != nullptr;
  }

  // As `erase`, but returns the value that the key had.
  std::optional<Value> extract(const Key& key) {
    detail::ravl::Guard guard(tree_.domain);
    return detail::copy_if_any(detail::ravl::erase(tree_, guard, key));
  }

  // Lock-free, and never retries. Linearized when the leaf that it reaches was on the key's
  // search path.
  std::optional<Value> find(const Key& key) const {
    const detail::ravl::Guard guard(tree_.domain);
    const detail::ravl::Node* leaf = detail::ravl::search(tree_, guard, key).l;
    if (!tree_.holds(leaf, key)) return std::nullopt;
    return Tree::value_of(leaf);
  }

  // As `find`, without copying the value.
  bool contains(const Key& key) const {
    const detail::ravl::Guard guard(tree_.domain);
    return tree_.holds(detail::ravl::search(tree_, guard, key).l, key);
  }

  // The nearest key strictly below, or above. Lock-free. Linearized like `find` when the search
  // ends at the answer or at the end of the tree, and otherwise just before its VLX.
  std::optional<Key> predecessor(const Key& key) const {
    return detail::ravl::neighbour(tree_, key, detail::ravl::left);
  }
  std::optional<Key> successor(const Key& key) const {
    return detail::ravl::neighbour(tree_, key, detail::ravl::right);
  }

  // The smallest key, or the largest. Lock-free, and linearized like `find`.
  std::optional<Key> first() const { return detail::ravl::extreme(tree_, detail::ravl::left); }
  std::optional<Key> last() const { return detail::ravl::extreme(tree_, detail::ravl::right); }

  // The shape and contents. No other thread may be moving inside an operation.
  RavlSnapshot<Key, Value> snapshot() const { return detail::ravl::snapshot(tree_, tolerated_); }

 private:
  using Tree = detail::ravl::Tree<Key, Value, Compare>;
  friend detail::CommonOperations<RavlTree, Key, Value>;

  // An overwrite is linearized at its SCX too.
  detail::Written write(const Key& key, const auto& rule) {
    return detail::ravl::write(tree_, key, rule, tolerated_);
  }
  void scan(const Key* from, auto visit) const { detail::ravl::scan(tree_, from, visit); }
  const auto& domain() const { return tree_.domain; }
  const Compare& less() const { return tree_.less; }

  mutable Tree tree_;  // Queries borrow epoch slots and help updates.
  const unsigned tolerated_;
};

// The paper's lf-ravl3: fewer rebalancing steps, for slightly longer paths.
template <class Key, class Value, class Compare = std::less<Key>>
class LazyRavlTree : public RavlTree<Key, Value, Compare> {
 public:
  LazyRavlTree() : LazyRavlTree(RavlOptions{}) {}
  explicit LazyRavlTree(const RavlOptions& options, Compare compare = Compare())
      : RavlTree<Key, Value, Compare>(lazy(options), std::move(compare)) {}

 private:
  static RavlOptions lazy(RavlOptions options) {
    options.tolerated_violations = options.tolerated_violations.value_or(3);
    return options;
  }
};

}  // namespace heddle::structures
