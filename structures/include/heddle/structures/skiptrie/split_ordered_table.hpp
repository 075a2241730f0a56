// A lock-free hash table that grows (Shalev and Shavit, "Split-ordered lists", 2003), with the
// compare-and-delete that the SkipTrie asks for.
//
// All entries are in one linked list, sorted by their hashes with the bits reversed. A bucket is a
// dummy node in that list, so doubling the table moves nothing: it only makes room for more
// dummies, which are linked on first use. Here the dummies sit in the bucket array itself, which
// saves a cache miss on each lookup.
#pragma once

#include <atomic>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <new>
#include <tuple>
#include <utility>

#include <heddle/structures/detail/mix.hpp>
#include <heddle/structures/detail/prefetch.hpp>
#include <heddle/structures/detail/segmented_array.hpp>
#include <heddle/structures/marker.hpp>

namespace heddle::structures::detail::skiptrie {

constexpr std::uint64_t reverse_bits(std::uint64_t x) {
  x = (x & 0x5555555555555555) << 1U | (x >> 1U & 0x5555555555555555);
  x = (x & 0x3333333333333333) << 2U | (x >> 2U & 0x3333333333333333);
  x = (x & 0x0f0f0f0f0f0f0f0f) << 4U | (x >> 4U & 0x0f0f0f0f0f0f0f0f);
  x = (x & 0x00ff00ff00ff00ff) << 8U | (x >> 8U & 0x00ff00ff00ff00ff);
  x = (x & 0x0000ffff0000ffff) << 16U | (x >> 16U & 0x0000ffff0000ffff);
  return x << 32U | x >> 32U;
}

template <class Payload, class Guard>
class SplitOrderedTable {
 public:
  struct Link {
    std::atomic<std::uintptr_t> next{0};  // With the deletion mark in its lowest bit.
    std::uint64_t order = 0;              // Odd for an entry, and even for a dummy.
  };

  struct Entry : Link {
    explicit Entry(std::uint64_t entry_key) : key(entry_key) { this->order = place_of(key).first; }

    const std::uint64_t key;
    Payload payload{};
  };

  // The list is sorted by this: the split order, and among equals the key.
  using Place = std::pair<std::uint64_t, std::uint64_t>;

  SplitOrderedTable() = default;

  ~SplitOrderedTable() {
    for (Link* link = &first_; link != nullptr;) {
      Link* next = link_of(link->next.load(std::memory_order_relaxed));
      if (is_entry(*link)) delete static_cast<Entry*>(link);
      link = next;
    }
  }

  // The entry, which lasts as long as the guard, or null. Lock-free.
  Entry* lookup(Guard& guard, std::uint64_t key) {
    const Place place = place_of(key);
    Link* link = bucket_for(guard, key);
    while (link != nullptr && place_of(*link) < place) link = link_of(link->next.load());
    if (link == nullptr || place_of(*link) != place || is_marked(link->next.load())) return nullptr;
    return static_cast<Entry*>(link);
  }

  // Starts loading the key's bucket.
  void prefetch(std::uint64_t key) const {
    const std::size_t index = mix(key) & (bucket_count_.load() - 1);
    if (index > 0) detail::prefetch(buckets_.find(index));
  }

  // False if the key is present, or there is no memory to record garbage. Lock-free.
  bool insert(Guard& guard, std::unique_ptr<Entry> entry) {
    if (!link_in(guard, bucket_for(guard, entry->key), entry.get())) return false;
    std::ignore = entry.release();
    const std::size_t buckets = bucket_count_.load();
    if (size_.fetch_add(1) >= static_cast<std::int64_t>(buckets) && buckets < Buckets::max_size) {
      HEDDLE_MARK("split-order/grow");
      try_double(buckets);
    }
    return true;
  }

  // Removes that very entry, and leaves alone any later one with its key. Lock-free. With no
  // memory, it may leave the unlinking to a later search.
  void compare_and_delete(Guard& guard, Entry& entry) {
    if (!is_marked(entry.next.fetch_or(mark))) size_.fetch_sub(1);
    find(guard, bucket_for(guard, entry.key), place_of(entry));
  }

  // For snapshots. Calls `visit(place, entry or null, marked)` on each node in turn, and stops
  // after one that is out of order, so that it ends even on a cycle.
  template <class Visit>
  void for_each(Visit visit) const {
    Place last = place_of(first_);
    for (const Link* link = link_of(first_.next.load()); link != nullptr;) {
      const std::uintptr_t next = link->next.load();
      const Place place = place_of(*link);
      visit(place, is_entry(*link) ? static_cast<const Entry*>(link) : nullptr, is_marked(next));
      if (place <= std::exchange(last, place)) return;
      link = link_of(next);
    }
  }

 private:
  static constexpr std::uintptr_t mark = 1;

  enum class BucketState : std::uint8_t { unused, being_linked, ready };
  struct Bucket : Link {
    std::atomic<BucketState> state{BucketState::unused};
  };
  using Buckets = SegmentedArray<Bucket, 36>;

  struct Window {
    Link* before;  // Null if the search gave up.
    Link* at;      // The first node that is not before the place, or null.
  };

  static Link* link_of(std::uintptr_t next) { return reinterpret_cast<Link*>(next & ~mark); }
  static std::uintptr_t word(const Link* link) { return reinterpret_cast<std::uintptr_t>(link); }
  static bool is_marked(std::uintptr_t next) { return (next & mark) != 0; }
  static bool is_entry(const Link& link) { return (link.order & 1U) != 0; }

  static Place place_of(std::uint64_t key) { return {reverse_bits(mix(key)) | 1U, key}; }
  static Place place_of(const Link& link) {
    return {link.order, is_entry(link) ? static_cast<const Entry&>(link).key : 0};
  }

  // With no memory it leaves that to a later insert. This one must not throw: its entry is in, and
  // its caller may have to withdraw it.
  void try_double(std::size_t buckets) noexcept {
    try {
      buckets_.grow_to(buckets);
    } catch (const std::bad_alloc&) {
      return;
    }
    bucket_count_.compare_exchange_strong(buckets, 2 * buckets);
  }

  Link* bucket_for(Guard& guard, std::uint64_t key) {
    return dummy_of(guard, mix(key) & (bucket_count_.load() - 1));
  }

  // The bucket's dummy, or while another thread is linking that, the dummy of an ancestor.
  Link* dummy_of(Guard& guard, std::size_t index) {
    if (index == 0) return &first_;
    Bucket& bucket = *buckets_.find(index);
    if (bucket.state.load() == BucketState::ready) return &bucket;
    Link* parent = dummy_of(guard, index - std::bit_floor(index));
    BucketState unused = BucketState::unused;
    if (!bucket.state.compare_exchange_strong(unused, BucketState::being_linked)) {
      HEDDLE_MARK("split-order/bucket-taken");
      return parent;
    }
    bucket.order = reverse_bits(index);
    const bool linked = link_in(guard, parent, &bucket);
    bucket.state.store(linked ? BucketState::ready : BucketState::unused);
    return linked ? &bucket : parent;
  }

  bool link_in(Guard& guard, Link* dummy, Link* link) {
    const Place place = place_of(*link);
    for (;;) {
      const Window window = find(guard, dummy, place);
      if (window.before == nullptr) return false;
      if (window.at != nullptr && place_of(*window.at) == place) return false;
      std::uintptr_t expected = word(window.at);
      link->next.store(expected, std::memory_order_relaxed);
      if (window.before->next.compare_exchange_strong(expected, word(link))) return true;
      HEDDLE_MARK("split-order/link-retry");
    }
  }

  // Michael's search: unlinks and retires the marked entries that it meets. It gives up at one that
  // it has no room to retire.
  static Window find(Guard& guard, Link* dummy, Place place) {
    Window window{dummy, link_of(dummy->next.load())};
    while (window.at != nullptr) {
      const std::uintptr_t next = window.at->next.load();
      std::uintptr_t expected = word(window.at);
      if (!is_marked(next)) {
        if (place_of(*window.at) >= place) break;
        window = {window.at, link_of(next)};
      } else if (!guard.try_reserve()) {
        return {nullptr, nullptr};
      } else if (window.before->next.compare_exchange_strong(expected, next & ~mark)) {
        guard.retire(static_cast<Entry*>(window.at),
                     [](void* entry) { delete static_cast<Entry*>(entry); });
        window.at = link_of(next);
      } else {
        HEDDLE_MARK("split-order/unlink-retry");
        window = {dummy, link_of(dummy->next.load())};
      }
    }
    return window;
  }

  Link first_;  // The dummy of bucket 0.
  std::atomic<std::size_t> bucket_count_{1};
  Buckets buckets_;
  std::atomic<std::int64_t> size_{0};  // Briefly negative if a delete overtakes its insert.
};

}  // namespace heddle::structures::detail::skiptrie
