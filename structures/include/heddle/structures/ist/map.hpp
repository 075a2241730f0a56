// The operations that InterpolationSearchTree and AdaptiveInterpolationSearchTree both offer.
#pragma once

#include <concepts>
#include <optional>
#include <span>
#include <stdexcept>
#include <utility>

#include <heddle/structures/ist/nearest.hpp>
#include <heddle/structures/ist/operations.hpp>
#include <heddle/structures/ist/snapshot.hpp>

namespace heddle::structures::detail::ist {

template <std::integral Key, class Value, class Shape>
class Map {
 public:
  // Adds the pair and returns true, unless the key is present. Lock-free. Linearized when its DCSS
  // is decided, or like `find` if it returns false.
  bool insert(Key key, const Value& value) {
    return Update<Tree>(tree_, Ordinals<Key>::of(key)).insert(value);
  }

  // Removes the key and returns true, if it is present. Lock-free, and linearized like `insert`.
  bool erase(Key key) { return Update<Tree>(tree_, Ordinals<Key>::of(key)).erase(); }

  // Wait-free in the plain tree; lock-free in the adaptive one, where it counts the access and may
  // rebuild. Linearized at its last read of a child word or, if that node had been replaced by
  // then, just before the replacement.
  std::optional<Value> find(Key key) const {
    Guard guard(tree_.domain);
    const Value* value = lookup(tree_, guard, Ordinals<Key>::of(key));
    if (value == nullptr) return std::nullopt;
    return *value;
  }

  // As `find`, without copying the value.
  bool contains(Key key) const {
    Guard guard(tree_.domain);
    return lookup(tree_, guard, Ordinals<Key>::of(key)) != nullptr;
  }

  // The nearest key strictly below, or above. Lock-free. Linearized like `find` if it reads one
  // leaf, and otherwise between its last scan and the pass that validates it.
  std::optional<Key> predecessor(Key key) const { return neighbour(key, Direction::down); }
  std::optional<Key> successor(Key key) const { return neighbour(key, Direction::up); }

  // The shape and contents. No other thread may be moving inside an operation.
  IstSnapshot<Key, Value> snapshot() const { return Snapshotter<Key, Tree>::take(tree_); }

  // Parts of the shape, into memory that can be used again: the reachable nodes; those, with only
  // the counts that a rebuild has fixed; and the unlinked nodes.
  void snapshot_reachable(IstShape& shape) const {
    Snapshotter<Key, Tree>::copy_reachable(tree_, shape, nullptr, true);
  }
  void snapshot_links(IstShape& shape) const {
    Snapshotter<Key, Tree>::copy_reachable(tree_, shape, nullptr, false);
  }
  void snapshot_unlinked(IstShape& shape) const {
    Snapshotter<Key, Tree>::copy_unlinked(tree_, shape);
  }

 protected:
  template <class Options>
  Map(Shape shape, const Options& options, std::span<const std::pair<Key, Value>> sorted)
      : tree_(shape, options) {
    if (!sorted.empty()) load(sorted);
  }
  ~Map() = default;

 private:
  using Tree = ist::Tree<Value, Shape>;

  void load(std::span<const std::pair<Key, Value>> sorted) {
    Items<Value> items;
    items.reserve(sorted.size());
    for (const auto& pair : sorted) {
      if (&pair != sorted.data() && pair.first <= (&pair - 1)->first) {
        throw std::invalid_argument("heddle: the keys to load must be strictly ascending");
      }
      items.add(Ordinals<Key>::of(pair.first), pair.second, 1);
    }
    Guard guard(tree_.domain);
    tree_.root = IdealBuilder<Tree>(tree_, guard).create_ideal(items, true).release().bits;
  }

  std::optional<Key> neighbour(Key key, Direction direction) const {
    const Ordinal from = Ordinals<Key>::of(key);
    const bool up = direction == Direction::up;
    if (from == (up ? Cover().last : Cover().first)) return std::nullopt;
    const std::optional<Ordinal> found =
        Nearest<Tree>::find(tree_, up ? from + 1 : from - 1, direction);
    if (!found) return std::nullopt;
    return Ordinals<Key>::key(*found);
  }

  mutable Tree tree_;  // Queries borrow epoch slots, and in the adaptive tree they rebuild.
};

}  // namespace heddle::structures::detail::ist
