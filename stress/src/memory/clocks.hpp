// Vector clocks, which hold the happens-before order between simulated threads.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/schedule.hpp"

namespace heddle::detail {

// A clock in `Clocks`.
using ClockId = std::uint32_t;

// All the vector clocks of an execution, in one array, four threads to a machine vector.
class Clocks {
 public:
  void reset(unsigned threads) {
    width_ = (threads + kLanes - 1) / kLanes * kLanes;
    used_ = 0;
  }

  // Makes `count` clocks that stand at 0, and returns the first; `after` gives the others.
  ClockId make(unsigned count = 1) {
    const ClockId clock = used_;
    used_ += width_ * count;
    if (times_.size() < used_) grow();
    for (unsigned n = 0; n < count; ++n) {
      each_vector([&](unsigned i) { store(after(clock, n) + i, Lanes{}); });
    }
    return clock;
  }
  [[nodiscard]] ClockId after(ClockId clock, unsigned count) const {
    return clock + width_ * count;
  }

  [[nodiscard]] std::int32_t get(ClockId clock, ThreadId thread) const {
    return times_[clock + thread];
  }
  void set(ClockId clock, ThreadId thread, std::int32_t time) { times_[clock + thread] = time; }
  void tick(ClockId clock, ThreadId thread) {
    // A whole vector is written, since the next read of one would wait for a narrower store.
    const ClockId first = clock + thread / kLanes * kLanes;
    store(first, load(first) - (Lanes{0, 1, 2, 3} == static_cast<int>(thread % kLanes)));
  }

  void copy(ClockId to, ClockId from) {
    each_vector([&](unsigned i) { store(to + i, load(from + i)); });
  }

  void join(ClockId into, ClockId from) {
    each_vector([&](unsigned i) {
      const Lanes mine = load(into + i);
      const Lanes theirs = load(from + i);
      store(into + i, mine > theirs ? mine : theirs);
    });
  }

  // A number for each entry of each clock, and one above them all.
  static std::size_t index(ClockId clock, ThreadId thread) { return clock + thread; }
  [[nodiscard]] std::size_t entries() const { return used_; }

 private:
  static constexpr unsigned kLanes = 4;
  using Lanes [[gnu::vector_size(kLanes * sizeof(std::int32_t)), gnu::may_alias]] = std::int32_t;

  static_assert(alignof(Lanes) <= __STDCPP_DEFAULT_NEW_ALIGNMENT__);

  template <class Visit>
  void each_vector(Visit visit) const {
    visit(0);
    for (unsigned i = kLanes; i < width_; i += kLanes) visit(i);
  }
  [[nodiscard]] Lanes load(ClockId first) const {
    return *reinterpret_cast<const Lanes*>(&times_[first]);
  }
  void store(ClockId first, Lanes lanes) { *reinterpret_cast<Lanes*>(&times_[first]) = lanes; }
  [[gnu::noinline]] void grow() { times_.resize(std::size_t{2} * used_); }

  std::vector<std::int32_t> times_;
  unsigned width_ = kLanes;
  ClockId used_ = 0;
};

// What one thread knows of the others.
struct ThreadClocks {
  ClockId now;        // all that happens before its next access
  ClockId fenced;     // `now` at its last release fence: what its relaxed stores publish
  ClockId observed;   // what its relaxed loads have read: its next acquire fence takes this in
  std::int32_t time;  // its own entry in `now`
};

}  // namespace heddle::detail
