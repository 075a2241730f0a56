// The operations that PackedBTree and LockFreePackedBTree both offer, beside those in
// detail/common_operations.hpp.
#pragma once

#include <concepts>
#include <cstddef>
#include <optional>
#include <type_traits>
#include <utility>
#include <vector>

#include <heddle/structures/detail/common_operations.hpp>
#include <heddle/structures/detail/word_value.hpp>
#include <heddle/structures/packed/snapshot.hpp>
#include <heddle/structures/packed/update.hpp>

namespace heddle::structures {

struct PackedOptions {
  // The density thresholds, with 0 < rho_min < rho_max < tau_min < 1, rounded to 1024ths. The
  // smallest windows may be from rho_min to wholly full, and the largest from rho_max to tau_min.
  double rho_min = 0.25;
  double rho_max = 0.5;
  double tau_min = 0.75;
  // The slots of the first array, rounded up to a power of two with room for one key.
  std::size_t initial_capacity = 0;
  // The retirements and operations between a thread's attempts to free memory.
  std::size_t reclaim_threshold = detail::default_reclaim_threshold;
};

namespace detail::packed {

template <std::integral Key, class Value, class Cells>
class Map : public CommonOperations<Map<Key, Value, Cells>, Key, Value> {
 public:
  Map() : Map(PackedOptions{}) {}
  explicit Map(const PackedOptions& options)
      : tree_(first_geometry(options), options.reclaim_threshold) {}

  // Adds the pair and returns true, unless the key is present. Linearized when the state of its
  // cell says so, or like `successor` if it returns false.
  bool insert(Key key, const Value& value) {
    return write(key, Insert<Value>{value}) == Written::added;
  }

  // Removes the key and returns true, if it is present. Linearized when its cell is emptied, or
  // like `find` if it returns false.
  bool erase(Key key) {
    Guard guard(tree_.domain);
    return remove(guard, key).has_value();
  }

  // As `erase`, but returns the value that the key had.
  std::optional<Value> extract(Key key) {
    Guard guard(tree_.domain);
    const std::optional<std::uint64_t> word = remove(guard, key);
    if (!word) return std::nullopt;
    return Word::get(*word);
  }

  // Lock-free. Linearized at its read of the key's cell, or else at an instant of its scan at
  // which the key was absent.
  std::optional<Value> find(Key key) const {
    Guard guard(tree_.domain);
    const Cells cells(guard, *tree_.array.load());
    for (;;) {
      const Entry entry = Reader(cells).seek(Point::before(Ordinals<Key>::of(key)));
      if (key_of(entry) != key) return std::nullopt;
      if (const auto word = Reader(cells).value_of(entry)) return Word::get(*word);
      HEDDLE_MARK("packed/value-moved");
    }
  }

  // As `find`, without copying the value.
  bool contains(Key key) const {
    Guard guard(tree_.domain);
    const Cells cells(guard, *tree_.array.load());
    return key_of(Reader(cells).seek(Point::before(Ordinals<Key>::of(key)))) == key;
  }

  // The nearest key strictly below, or above. Lock-free. Linearized between two passes over the
  // cells from one neighbour to the other.
  std::optional<Key> predecessor(Key key) const {
    return key_of(bracket(Point::before(Ordinals<Key>::of(key))).left);
  }
  std::optional<Key> successor(Key key) const {
    return key_of(bracket(Point::after(Ordinals<Key>::of(key))).right);
  }

  // The smallest key, or the largest. Lock-free, and linearized like those.
  std::optional<Key> first() const { return key_of(bracket(Point::before(Ordinal{0})).right); }
  std::optional<Key> last() const { return key_of(bracket(Point::after(max_ordinal)).left); }

  // The pairs with keys in [low, high), in order. Linearized between two passes over their cells.
  std::vector<std::pair<Key, Value>> range(Key low, Key high) const {
    Guard guard(tree_.domain);
    Pairs pairs;
    for (unsigned failures = 0; low < high; ++failures) {
      const Cells cells(guard, *tree_.array.load());
      const Gap gap = Reader(cells).bracket(Point::before(Ordinals<Key>::of(low)));
      if (cells.collect(gap, Point::before(Ordinals<Key>::of(high)), pairs, failures)) break;
      HEDDLE_MARK("packed/range-retry");
    }
    std::vector<std::pair<Key, Value>> result;
    result.reserve(pairs.size());
    for (const auto& [key, word] : pairs) {
      result.emplace_back(Ordinals<Key>::key(key), Word::get(word));
    }
    return result;
  }

  // The shape and contents. No other thread may be moving inside an operation.
  PackedSnapshot<Key, Value> snapshot() const { return packed::snapshot<Key, Value>(tree_); }

  // The shape alone, into memory that can be used again.
  void snapshot(PackedShape& shape) const {
    shape.signed_keys = std::is_signed_v<Key>;
    copy_shape(tree_, shape);
  }

 protected:
  ~Map() {
    if constexpr (Word::boxed) {
      const typename Cells::Array& array = *tree_.array.load();
      for (std::size_t slot = 0; slot < array.geometry.capacity(); ++slot) {
        if (array.state(slot).kind() == Kind::key) Word::destroy(array.cells[slot].value());
      }
    }
  }

 private:
  using Guard = typename Cells::Guard;
  using Word = WordValue<Value>;
  friend CommonOperations<Map, Key, Value>;

  Written write(Key key, const auto& rule) {
    Word word(rule.value);
    Guard guard(tree_.domain);
    Update<Cells> update(tree_, guard);
    const Written written = update.write(Ordinals<Key>::of(key), rule, word);
    update.settle();
    return written;
  }

  // The word of the value that the key had, which lasts as long as the guard.
  std::optional<std::uint64_t> remove(Guard& guard, Key key) {
    Update<Cells> update(tree_, guard);
    const std::optional<std::uint64_t> word = update.erase(Ordinals<Key>::of(key));
    if (word) Word::retire(guard, *word);
    update.settle();
    return word;
  }

  void scan(const Key* from, auto visit) const {
    Guard guard(tree_.domain);
    const Cells cells(guard, *tree_.array.load());
    Reader(cells).scan(Point::before(from != nullptr ? Ordinals<Key>::of(*from) : 0),
                       [&](Ordinal key, std::uint64_t word) {
                         return visit(Ordinals<Key>::key(key), Word::get(word));
                       });
  }

  const auto& domain() const { return tree_.domain; }

  static Geometry first_geometry(const PackedOptions& options) {
    const Geometry asked(Limits::of(options.rho_min, options.rho_max, options.tau_min),
                         options.initial_capacity);
    const Geometry smallest = asked.resized_for(2);
    return asked.capacity() > smallest.capacity() ? asked : smallest;
  }

  static std::optional<Key> key_of(const Entry& entry) {
    if (entry.state.kind() != Kind::key) return std::nullopt;
    return Ordinals<Key>::key(entry.key);
  }

  Gap bracket(Point point) const {
    Guard guard(tree_.domain);
    const Cells cells(guard, *tree_.array.load());
    return Reader(cells).bracket(point);
  }

  mutable Tree<Cells> tree_;  // Queries borrow epoch slots, and without locks they help updates.
};

}  // namespace detail::packed
}  // namespace heddle::structures
