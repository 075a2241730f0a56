// The operations that InterpolationSearchTree and AdaptiveInterpolationSearchTree both offer,
// beside those in detail/common_operations.hpp.
#pragma once

#include <concepts>
#include <optional>
#include <span>
#include <stdexcept>
#include <utility>

#include <heddle/structures/detail/common_operations.hpp>
#include <heddle/structures/ist/nearest.hpp>
#include <heddle/structures/ist/operations.hpp>
#include <heddle/structures/ist/snapshot.hpp>

namespace heddle::structures::detail::ist {

template <std::integral Key, class Value, class Shape>
class Map : public CommonOperations<Map<Key, Value, Shape>, Key, Value> {
 public:
  // Adds the pair and returns true, unless the key is present. Lock-free. Linearized when its DCSS
  // is decided, or like `find` if it returns false.
  bool insert(Key key, const Value& value) {
    return write(key, Insert<Value>{value}) == Written::added;
  }

  // Removes the key and returns true, if it is present. Lock-free, and linearized like `insert`.
  bool erase(Key key) { return Update<Tree>(tree_, Ordinals<Key>::of(key)).erase() != nullptr; }

  // As `erase`, but returns the value that the key had.
  std::optional<Value> extract(Key key) {
    Update<Tree> update(tree_, Ordinals<Key>::of(key));
    return copy_if_any(update.erase());
  }

  // Wait-free in the plain tree; lock-free in the adaptive one, where it may count the access and
  // rebuild. Linearized at its last read of a child word or, if that node had been replaced by
  // then, just before the replacement.
  std::optional<Value> find(Key key) const {
    Guard guard(tree_.domain);
    return copy_if_any(lookup(tree_, guard, Ordinals<Key>::of(key)));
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

  // The smallest key, or the largest. Lock-free, and linearized like those.
  std::optional<Key> first() const { return nearest(0, Direction::up); }
  std::optional<Key> last() const { return nearest(max_ordinal, Direction::down); }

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
  friend CommonOperations<Map, Key, Value>;

  // An overwrite is linearized when its DCSS is decided.
  Written write(Key key, const auto& rule) {
    return Update<Tree>(tree_, Ordinals<Key>::of(key)).write(rule);
  }

  void scan(const Key* from, auto visit) const {
    const Guard guard(tree_.domain);
    auto visit_ordinal = [&](Ordinal key, const Value& value) {
      return visit(Ordinals<Key>::key(key), value);
    };
    ist::scan(tree_, tree_.root, from != nullptr ? Ordinals<Key>::of(*from) : 0, visit_ordinal);
  }

  const auto& domain() const { return tree_.domain; }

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
    guard.count_keys(std::ssize(sorted));
  }

  std::optional<Key> neighbour(Key key, Direction direction) const {
    const Ordinal from = Ordinals<Key>::of(key);
    const bool up = direction == Direction::up;
    if (from == (up ? Cover().last : Cover().first)) return std::nullopt;
    return nearest(up ? from + 1 : from - 1, direction);
  }

  std::optional<Key> nearest(Ordinal from, Direction direction) const {
    const std::optional<Ordinal> found = Nearest<Tree>::find(tree_, from, direction);
    if (!found) return std::nullopt;
    return Ordinals<Key>::key(*found);
  }

  mutable Tree tree_;  // Queries borrow epoch slots, and in the adaptive tree they rebuild.
};

}  // namespace heddle::structures::detail::ist
