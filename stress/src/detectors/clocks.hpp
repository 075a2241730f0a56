// Vector clocks, which hold the happens-before order between simulated threads.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "plan/schedule.hpp"

namespace heddle::detail {

// A clock in `Clocks`.
using ClockId = std::uint32_t;

// All the vector clocks of an execution, in one array.
class Clocks {
 public:
  void reset(unsigned threads) {
    width_ = (threads + kLanes - 1) / kLanes * kLanes;
    used_ = 0;
  }

  ClockId make() {
    const ClockId clock = used_;
    used_ += width_;
    if (times_.size() < used_) times_.resize(std::size_t{2} * used_);
    for (unsigned i = 0; i < width_; i += kLanes) std::fill_n(&times_[clock + i], kLanes, 0);
    return clock;
  }

  std::uint32_t& at(ClockId clock, ThreadId thread) { return times_[clock + thread]; }

  void copy(ClockId to, ClockId from) {
    for (unsigned i = 0; i < width_; i += kLanes) {
      for (unsigned j = i; j < i + kLanes; ++j) times_[to + j] = times_[from + j];
    }
  }

  void join(ClockId into, ClockId from) {
    for (unsigned i = 0; i < width_; ++i) {
      times_[into + i] = std::max(times_[into + i], times_[from + i]);
    }
  }

 private:
  static constexpr unsigned kLanes = 4;

  std::vector<std::uint32_t> times_;
  unsigned width_ = kLanes;
  ClockId used_ = 0;
};

// What one thread knows of the others.
struct ThreadClocks {
  ClockId now;       // all that happens before its next access
  ClockId fenced;    // `now` at its last release fence: what its relaxed stores publish
  ClockId observed;  // what its relaxed loads have read: its next acquire fence takes this in
};

}  // namespace heddle::detail
