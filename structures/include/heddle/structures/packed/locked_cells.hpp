// Changing a packed-memory array under locks (section 4): one for each region, taken from left to
// right. Searches ignore them, so every store here leaves the array fit to be read.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <mutex>
#include <optional>
#include <vector>

#include <heddle/structures/detail/moves.hpp>
#include <heddle/structures/detail/spin_lock.hpp>
#include <heddle/structures/marker.hpp>
#include <heddle/structures/packed/window.hpp>

namespace heddle::structures::detail::packed {

// Its key and value are written only while its state says that it is empty, or in `assign`.
class PlainCell {
 public:
  // Acquire: pairs with the release in fill. A reader that sees a later element also sees that the
  // state has changed.
  Ordinal key() const { return key_.load(std::memory_order_acquire); }
  std::uint64_t value() const { return value_.load(); }

  // An update takes effect at a store of the state, which must then be seq_cst. A move needs only
  // release, paired with the readers' loads: who finds the source empty finds the target filled.
  void fill(const Element& element, std::memory_order order) {
    key_.store(element.key, std::memory_order_release);
    value_.store(element.value, std::memory_order_release);
    become(element.kind, order);
  }
  void become(Kind kind, std::memory_order order) {
    state.store(State{state.load()}.next(kind).bits, order);
  }
  // Takes effect at the store of the value. The marker is for `range`, which could otherwise read
  // the old value, and then find the version unchanged after the new one had been seen.
  void assign(std::uint64_t new_value) {
    state.store(State{state.load()}.marked(Marker::assign, 0).bits);
    value_.store(new_value);
    become(Kind::key, std::memory_order_release);
  }
  void initialize(const Element& element) { fill(element, std::memory_order_release); }

  std::atomic<std::uint64_t> state{0};

 private:
  std::atomic<Ordinal> key_{0};
  std::atomic<std::uint64_t> value_{0};
};

struct Region {
  SpinLock lock;
  bool frozen = false;  // A resize has counted it.
  bool copied = false;
};

class LockedCells {
 public:
  struct Local {
    std::uint64_t moves = 0;
  };
  using Array = packed::Array<PlainCell, std::vector<Region>>;
  using Domain = EpochDomain<Local>;
  using Guard = Domain::Guard;

  LockedCells(Guard& guard, Array& array) : guard_(guard), array_(array) {}

  Guard& guard() const { return guard_; }
  Array& array() const { return array_; }
  State unmarked_state(std::size_t slot) const { return array_.state(slot); }

  Outcome insert(const Gap& gap, const Element& element, Suspects& /*suspects*/) {
    Locks locks(array_, gap.left.slot);
    if (!locks.extend_to(gap.right.slot)) return Outcome::resize;
    if (array_.sum_of_versions(gap.left.slot, gap.right.slot) != gap.versions) return changed();

    const std::size_t slot = slot_for(array_, gap, element.key);
    Window window;
    const auto lock_and_read = [&](std::size_t next) -> std::optional<Entry> {
      if (!locks.extend_to(next)) return std::nullopt;
      return Entry{next, array_.state(next), 0};
    };
    if (!explore_right(array_.geometry, slot, window, lock_and_read)) return Outcome::resize;
    shift(window);
    array_.cells[slot].fill(element, std::memory_order_seq_cst);
    update_index(*this, gap.left.slot, window.empty() ? slot : window[window.size() - 1].to);
    return Outcome::done;
  }

  Outcome erase(const Entry& entry) {
    return change(entry,
                  [](PlainCell& cell) { cell.become(Kind::empty, std::memory_order_seq_cst); });
  }

  Outcome assign(const Entry& entry, std::uint64_t value) {
    return change(entry, [&](PlainCell& cell) { cell.assign(value); });
  }

  // Carries out a window that was explored without locks, from its first slot to `end`.
  Outcome spread(const Window& window, std::size_t end, std::uint64_t versions,
                 Suspects& /*suspects*/) {
    const std::size_t first = window[0].from.slot;
    Locks locks(array_, first);
    if (!locks.extend_to(end)) return Outcome::resize;
    if (array_.sum_of_versions(first, end) != versions) return changed();
    shift(window);
    update_index(*this, first, window[window.size() - 1].to);
    return Outcome::done;
  }

  // The caller's locks keep the element where it is.
  Outcome publish(const Entry& entry, std::size_t after) {
    array_.lower_separators(after, entry.slot, entry.key);
    return Outcome::done;
  }

  // A range that updates keep disturbing locks its regions, so that it cannot starve.
  bool collect(const Gap& gap, Point end, Pairs& pairs, unsigned failures) const {
    if (failures == 0) return Reader(*this).collect(gap, end, pairs, [](std::size_t /*slot*/) {});
    HEDDLE_MARK("packed-locks/range-locks");
    Locks locks(array_, gap.left.slot);
    return Reader(*this).collect(gap, end, pairs, [&](std::size_t slot) { locks.extend_to(slot); });
  }

  void freeze(std::size_t region) {
    const std::lock_guard lock(array_.regions[region].lock);
    array_.regions[region].frozen = true;
  }

  void copy_once(std::size_t region, auto copy) {
    const std::lock_guard lock(array_.regions[region].lock);
    if (array_.regions[region].copied) return;
    copy();
    array_.regions[region].copied = true;
  }

 private:
  // The locks on a run of regions.
  class Locks {
   public:
    Locks(Array& array, std::size_t first_slot)
        : array_(array), first_(array.geometry.region_of(first_slot)), end_(first_) {}
    Locks(const Locks&) = delete;
    Locks& operator=(const Locks&) = delete;
    ~Locks() {
      for (std::size_t region = first_; region < end_; ++region) {
        array_.regions[region].lock.unlock();
      }
    }

    // False if one of them is frozen.
    bool extend_to(std::size_t slot) {
      for (; end_ <= array_.geometry.region_of(slot); ++end_) {
        array_.regions[end_].lock.lock();
        if (array_.regions[end_].frozen) {
          HEDDLE_MARK("packed-locks/region-frozen");
          frozen_ = true;
        }
      }
      return !frozen_;
    }

   private:
    Array& array_;
    const std::size_t first_;
    std::size_t end_;
    bool frozen_ = false;
  };

  static Outcome changed() {
    HEDDLE_MARK("packed-locks/changed-before-locking");
    return Outcome::retry;
  }

  // Changes one cell, if it is as it was read.
  Outcome change(const Entry& entry, auto store) {
    Locks locks(array_, entry.slot);
    if (!locks.extend_to(entry.slot)) return Outcome::resize;
    if (array_.state(entry.slot) != entry.state) return changed();
    store(array_.cells[entry.slot]);
    return Outcome::done;
  }

  void shift(const Window& window) {
    for (std::size_t i = window.size(); i-- > 0;) {
      const auto& [from, to] = window[i];
      if (to == from.slot) continue;
      PlainCell& source = array_.cells[from.slot];
      array_.cells[to].fill({from.state.kind(), source.key(), source.value()},
                            std::memory_order_release);
      source.become(Kind::empty, std::memory_order_release);
      ++guard_.local().moves;
    }
    if (!window.empty()) conclude_moves();
  }

  Guard& guard_;
  Array& array_;
};

}  // namespace heddle::structures::detail::packed
