// The SkipTrie: a shallow skiplist under an x-fast trie, with searches in O(log log u) steps.
//
// Rotem Oshman and Nir Shavit, "The SkipTrie: Low-Depth Concurrent Search without Rebalancing",
// PODC 2013. It departs from the paper in closing three races in the trie, in having no `ready`
// flag, and in adding reclamation; docs/structures/skiptrie.md has the reasons.
#pragma once

#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <stdexcept>

#include <heddle/structures/detail/common_operations.hpp>
#include <heddle/structures/skiptrie/operations.hpp>
#include <heddle/structures/skiptrie/snapshot.hpp>

namespace heddle::structures {

struct SkipTrieOptions {
  // Keys are below 2^key_bits. From 2 to the width of the key type, which is the default.
  std::optional<unsigned> key_bits = std::nullopt;
  // The levels of the skiplist, from 2 to 8. By default, enough for one key in `key_bits` to reach
  // the top.
  std::optional<unsigned> levels = std::nullopt;
  // For the heights of towers. By default it comes from the clock.
  std::optional<std::uint64_t> seed = std::nullopt;
  // The retirements and operations between a thread's attempts to free memory.
  std::size_t reclaim_threshold = detail::default_reclaim_threshold;
};

// An ordered map from unsigned integers, for any number of threads. Values must be
// copy-constructible. More operations are in detail/common_operations.hpp.
template <std::unsigned_integral Key, class Value>
class SkipTrie : public detail::CommonOperations<SkipTrie<Key, Value>, Key, Value> {
  static_assert(sizeof(Key) <= sizeof(std::uint64_t));

 public:
  SkipTrie() : SkipTrie(SkipTrieOptions{}) {}

  // Throws std::invalid_argument if an option is out of its range.
  explicit SkipTrie(const SkipTrieOptions& options)
      : core_(key_bits(options), levels(options), options.seed, options.reclaim_threshold) {}

  // Adds the pair and returns true, unless the key is present. Lock-free. Linearized at the CAS
  // that links it on level 0, or like `find` if it returns false. Throws std::out_of_range if the
  // key is wider than `key_bits`.
  bool insert(Key key, const Value& value) {
    return write(key, detail::Insert<Value>{value}) == detail::Written::added;
  }

  // Removes the key and returns true, if it is present. Lock-free. Linearized at the CAS that marks
  // it on level 0, or just after another's; or like `find` if it finds no key.
  bool erase(Key key) {
    Guard guard(core_.domain);
    return core_.erase(guard, key) != nullptr;
  }

  // As `erase`, but returns the value that the key had.
  std::optional<Value> extract(Key key) {
    Guard guard(core_.domain);
    return copy_value(guard, core_.erase(guard, key));
  }

  // Lock-free. Linearized when it reads the link that brackets the key. If that is present, then
  // when it reads the value, or just before an erase that came between.
  std::optional<Value> find(Key key) const {
    Guard guard(core_.domain);
    return copy_value(guard, core_.find(guard, key));
  }

  // As `find`, without copying the value.
  bool contains(Key key) const {
    Guard guard(core_.domain);
    return core_.find(guard, key) != nullptr;
  }

  // The nearest key strictly below. Lock-free. Linearized when it reads the link on level 0 that
  // brackets the key.
  std::optional<Key> predecessor(Key key) const {
    Guard guard(core_.domain);
    return key_of(core_.descend(guard, key)[0].left);
  }

  // The nearest key strictly above. Lock-free, and linearized like `predecessor`.
  std::optional<Key> successor(Key key) const {
    if (key >= core_.trie.max_key()) return std::nullopt;
    Guard guard(core_.domain);
    return key_of(core_.descend(guard, std::uint64_t{key} + 1)[0].right);
  }

  // The smallest key, or the largest. Lock-free, and linearized like `predecessor`.
  std::optional<Key> first() const {
    Guard guard(core_.domain);
    return key_of(core_.list.list_search(guard, 0, 0, core_.list.head()).right);
  }
  std::optional<Key> last() const {
    Guard guard(core_.domain);
    const detail::skiptrie::Bracket end = core_.descend(guard, core_.trie.max_key())[0];
    return key_of(end.right != nullptr ? end.right : end.left);
  }

  // The shape and contents. No other thread may be moving inside an operation.
  SkipTrieSnapshot<Key, Value> snapshot() const {
    return detail::skiptrie::Snapshotter<Key, Value>::take(core_);
  }

  // Only who follows whom, on the levels or in the table: no hints, counts or stop flags. Each
  // fills in its own part of a shape that can be used again.
  void snapshot_levels(SkipTrieShape& shape) const {
    detail::skiptrie::Snapshotter<Key, Value>::copy_levels(core_, shape);
  }
  void snapshot_table(SkipTrieShape& shape) const {
    detail::skiptrie::Snapshotter<Key, Value>::copy_table(core_, shape);
  }

 private:
  using Guard = detail::skiptrie::Guard;
  using Tower = detail::skiptrie::Tower;
  friend detail::CommonOperations<SkipTrie, Key, Value>;

  // An overwrite is linearized at its DCSS.
  template <class Rule>
  detail::Written write(Key key, const Rule& rule) {
    if (Rule::adds && key > core_.trie.max_key()) {
      throw std::out_of_range("heddle: the key exceeds key_bits");
    }
    return core_.write(key, rule);
  }

  void scan(const Key* from, auto visit) const {
    core_.scan(from != nullptr ? *from : 0, [&](std::uint64_t key, const Value& value) {
      return visit(static_cast<Key>(key), value);
    });
  }

  const auto& domain() const { return core_.domain; }

  std::optional<Key> key_of(const Tower* tower) const {
    if (tower == nullptr || tower == core_.list.head()) return std::nullopt;
    return static_cast<Key>(tower->key);
  }

  std::optional<Value> copy_value(const Guard& guard, Tower* tower) const {
    if (tower == nullptr) return std::nullopt;
    return core_.value_of(guard, tower);
  }

  static unsigned key_bits(const SkipTrieOptions& options) {
    constexpr unsigned width = std::numeric_limits<Key>::digits;
    const unsigned bits = options.key_bits.value_or(width);
    if (bits < 2 || bits > width) {
      throw std::invalid_argument("heddle: key_bits must be from 2 to the width of the key type");
    }
    return bits;
  }

  static unsigned levels(const SkipTrieOptions& options) {
    const auto log_log_u = static_cast<unsigned>(std::bit_width(key_bits(options) - 1));
    const unsigned count = options.levels.value_or(log_log_u + 1);
    if (count < 2 || count > detail::skiptrie::max_levels) {
      throw std::invalid_argument("heddle: levels must be from 2 to 8");
    }
    return count;
  }

  mutable detail::skiptrie::Core<Value> core_;  // Queries borrow epoch slots and unlink nodes.
};

}  // namespace heddle::structures
