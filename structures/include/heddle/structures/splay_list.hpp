// The splay-list: a skiplist in which the height of a key follows its popularity.
//
// Sections 2.1, 3.1 and 4.1 of the thesis on concurrent distribution-adaptive data structures. It
// departs from the thesis in that lookups never wait, in storing only the levels that a node needs,
// and in adding ordered queries and reclamation; docs/structures/splay-list.md has the reasons.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <stdexcept>
#include <utility>

#include <heddle/structures/detail/common_operations.hpp>
#include <heddle/structures/detail/seed.hpp>
#include <heddle/structures/splay_list/marking.hpp>
#include <heddle/structures/splay_list/rebalance.hpp>
#include <heddle/structures/splay_list/rebuild.hpp>
#include <heddle/structures/splay_list/search.hpp>
#include <heddle/structures/splay_list/snapshot.hpp>

namespace heddle::structures {

struct SplayListOptions {
  // The thesis's p, from 0 to 1: the chance that an operation which finds its key's node counts the
  // hit and rebalances. An insert that links a node always does.
  double rebalance_probability = 0.01;
  // For those coin flips. Unset, it comes from the clock.
  std::optional<std::uint64_t> seed = std::nullopt;
  // The retirements and operations between a thread's attempts to free memory.
  std::size_t reclaim_threshold = detail::default_reclaim_threshold;
};

// An ordered map for any number of threads. Keys and values must be copy-constructible. Updates
// take locks; queries never wait. Constructors throw std::invalid_argument on bad options.
// More operations are in detail/common_operations.hpp.
template <class Key, class Value, class Compare = std::less<Key>>
class SplayList : public detail::CommonOperations<SplayList<Key, Value, Compare>, Key, Value> {
 public:
  SplayList() : SplayList(SplayListOptions{}) {}
  explicit SplayList(const SplayListOptions& options, Compare compare = Compare())
      : less_(std::move(compare)),
        odds_(odds_of(options.rebalance_probability)),
        seed_(detail::seed_or_clock(options.seed)),
        domain_(options.reclaim_threshold),
        list_(new List) {}
  ~SplayList() { delete list_.load(); }

  // Adds the pair and returns true, unless the key is present. Deadlock-free. Linearized when it
  // links a node or unmarks one, or like `find` if it returns false.
  bool insert(const Key& key, const Value& value) {
    return write(key, detail::Insert<Value>{value}) == detail::Written::added;
  }

  // Removes the key and returns true, if it is present. Deadlock-free. Linearized when it marks
  // the node, or like `find` if it returns false.
  bool erase(const Key& key) {
    Guard guard(domain_);
    return remove(guard, key) != nullptr;
  }

  // As `erase`, but returns the value that the key had.
  std::optional<Value> extract(const Key& key) {
    Guard guard(domain_);
    return detail::copy_if_any(remove(guard, key));
  }

  // Lock-free. Linearized at its read of the node's mark, or of the lowest link across the key; or
  // if the list had been rebuilt by then, just before that.
  std::optional<Value> find(const Key& key) const {
    Guard guard(domain_);
    return detail::copy_if_any(lookup(guard, key));
  }

  // As `find`, without copying the value.
  bool contains(const Key& key) const {
    Guard guard(domain_);
    return lookup(guard, key) != nullptr;
  }

  // The nearest key strictly below, or above. Lock-free, and counts no hit. Linearized between two
  // passes over the nodes from the key to the answer.
  std::optional<Key> predecessor(const Key& key) const { return below(std::addressof(key)); }
  std::optional<Key> successor(const Key& key) const { return above(std::addressof(key)); }

  // The smallest key, or the largest. Lock-free, and linearized like those.
  std::optional<Key> first() const { return above(nullptr); }
  std::optional<Key> last() const { return below(nullptr); }

  // The shape and contents. No other thread may be moving inside an operation.
  SplaySnapshot<Key, Value> snapshot() const {
    SplaySnapshot<Key, Value> out;
    detail::splay::copy_list(*list_.load(), less_, out);
    return out;
  }

  // The keys and links alone, with no counts or flags, into memory that can be used again.
  void snapshot_links(SplayShape<Key>& shape) const {
    detail::splay::copy_list(*list_.load(), less_, shape);
  }

 private:
  using Guard = detail::splay::Guard;
  using List = detail::splay::List<Key, Value>;
  using Node = detail::splay::Node<Key, Value>;
  using Pass = detail::splay::Pass<Key, Value, Compare>;
  using Search = detail::splay::Search<Key, Value, Compare>;
  friend detail::CommonOperations<SplayList, Key, Value>;

  // An overwrite is linearized at its store of the node's state.
  template <class Rule>
  detail::Written write(const Key& key, const Rule& rule) {
    Guard guard(domain_);
    for (std::unique_ptr<Node> fresh;;) {
      List& list = *list_.load();
      if (Node* node = Search(list, less_).find(key)) {
        if (const auto written = detail::splay::write(guard, list, *node, rule)) {
          maybe_hit(guard, list, key);
          return *written;
        }
      } else {
        if (!Rule::adds) return detail::Written::nothing;
        if (!fresh) fresh = std::make_unique<Node>(key, rule.value, 0);
        Pass::link(guard, list, less_, key, fresh);
        if (!fresh) return detail::Written::added;
        HEDDLE_MARK("splay/insert-retry");
      }
    }
  }

  const Value* remove(Guard& guard, const Key& key) {
    for (;;) {
      List& list = *list_.load();
      Node* node = Search(list, less_).find(key);
      if (node == nullptr) return nullptr;
      if (const std::optional<const Value*> value = detail::splay::mark(guard, list, *node)) {
        maybe_hit(guard, list, key);
        if (*value != nullptr) detail::splay::rebuild_if_due(guard, list_, list);
        return *value;
      }
    }
  }

  std::optional<Key> below(const Key* key) const {
    const Guard guard(domain_);
    return Search(*list_.load(), less_).predecessor(key);
  }
  std::optional<Key> above(const Key* key) const {
    const Guard guard(domain_);
    return Search(*list_.load(), less_).successor(key);
  }
  void scan(const Key* from, auto visit) const {
    const Guard guard(domain_);
    Search(*list_.load(), less_).scan(from, visit);
  }
  const auto& domain() const { return domain_; }
  const Compare& less() const { return less_; }

  // Out of 2^32.
  static std::uint64_t odds_of(double probability) {
    if (probability >= 0 && probability <= 1)
      return static_cast<std::uint64_t>(probability * 0x1p32);
    throw std::invalid_argument("heddle: rebalance_probability must be from 0 to 1");
  }

  const Value* lookup(Guard& guard, const Key& key) const {
    List& list = *list_.load();
    const Node* node = Search(list, less_).find(key);
    if (node == nullptr) return nullptr;
    const std::uintptr_t state = node->state.load();
    maybe_hit(guard, list, key);
    return Node::is_deleted(state) ? nullptr : std::addressof(node->value(state));
  }

  void maybe_hit(Guard& guard, List& list, const Key& key) const {
    const std::uint64_t flip = ++guard.local().coin_flips << detail::slot_index_bits;
    if (detail::mix(seed_ + flip + guard.slot_index()) >> 32U < odds_) {
      Pass::hit(guard, list, less_, key);
    }
  }

  [[no_unique_address]] Compare less_;
  const std::uint64_t odds_;
  const std::uint64_t seed_;
  mutable detail::splay::Domain domain_;  // Queries borrow epoch slots.
  std::atomic<List*> list_;
};

}  // namespace heddle::structures
