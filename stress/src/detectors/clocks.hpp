// Vector clocks, which hold the happens-before order between simulated threads.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "plan/schedule.hpp"

namespace heddle::detail {

// A clock in `Clocks`.
using ClockId = std::uint32_t;

// All the vector clocks of an execution, in one array, four threads to a machine vector.
class Clocks {
 public:
  void reset(unsigned threads) {
    width_ = (threads + kLanes - 1) / kLanes;
    used_ = 0;
  }

  // Makes `count` clocks that stand at 0, and returns the first; `after` gives the others.
  ClockId make(unsigned count = 1) {
    const ClockId clock = used_;
    used_ += width_ * count;
    if (times_.size() < used_) times_.resize(std::size_t{2} * used_);
    for (ClockId i = clock; i < used_; ++i) times_[i].lanes = Lanes{};
    return clock;
  }
  [[nodiscard]] ClockId after(ClockId clock, unsigned count) const {
    return clock + width_ * count;
  }

  [[nodiscard]] std::int32_t get(ClockId clock, ThreadId thread) const {
    return times_[clock + thread / kLanes].lanes[thread % kLanes];
  }
  void set(ClockId clock, ThreadId thread, std::int32_t time) {
    times_[clock + thread / kLanes].lanes[thread % kLanes] = time;
  }
  void tick(ClockId clock, ThreadId thread) {
    // A whole vector is written, since the next read of one would wait for a narrower store.
    times_[clock + thread / kLanes].lanes -= Lanes{0, 1, 2, 3} == static_cast<int>(thread % kLanes);
  }

  void copy(ClockId to, ClockId from) {
    for (unsigned i = 0; i < width_; ++i) times_[to + i].lanes = times_[from + i].lanes;
  }

  void join(ClockId into, ClockId from) {
    for (unsigned i = 0; i < width_; ++i) {
      Lanes& mine = times_[into + i].lanes;
      const Lanes theirs = times_[from + i].lanes;
      mine = mine > theirs ? mine : theirs;
    }
  }

  // A number for each entry of each clock, and one above them all.
  static std::size_t index(ClockId clock, ThreadId thread) {
    return std::size_t{clock} * kLanes + thread;
  }
  [[nodiscard]] std::size_t entries() const { return times_.size() * kLanes; }

 private:
  static constexpr unsigned kLanes = 4;
  using Lanes [[gnu::vector_size(kLanes * sizeof(std::int32_t))]] = std::int32_t;
  struct Times {
    Lanes lanes;
  };

  std::vector<Times> times_;
  unsigned width_ = 1;
  ClockId used_ = 0;
};

// What one thread knows of the others.
struct ThreadClocks {
  ClockId now;       // all that happens before its next access
  ClockId fenced;    // `now` at its last release fence: what its relaxed stores publish
  ClockId observed;  // what its relaxed loads have read: its next acquire fence takes this in
};

}  // namespace heddle::detail
