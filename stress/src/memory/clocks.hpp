// Vector clocks, which hold an order between simulated threads.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/thread_set.hpp"

namespace heddle::detail {

// A clock in `Clocks`. Those that are made together have numbers in a row.
using ClockId = std::uint32_t;

// Gives each of the first `rows` rows of a table `1 << to` entries in place of `1 << from`.
template <class T>
void widen_rows(std::vector<T>& table, std::size_t rows, unsigned from, unsigned to) {
  table.resize(std::max(table.size(), rows << to));
  for (std::size_t row = rows; row-- > 0;) {
    T* const wide = &table[row << to];
    if (row > 0) std::copy_n(&table[row << from], std::size_t{1} << from, wide);
    std::fill(wide + (std::size_t{1} << from), wide + (std::size_t{1} << to), T{});
  }
}

// All the vector clocks of an execution, in one array, four threads to a machine vector.
class Clocks {
 public:
  void reset(unsigned threads) {
    shift_ = shift_for(threads);
    used_ = 0;
  }

  // Makes every clock wide enough to have an entry for this thread.
  void make_room_for(ThreadId thread) {
    const unsigned shift = shift_for(thread + 1);
    if (shift <= shift_) return;
    widen_rows(times_, used_, shift_, shift);
    shift_ = shift;
  }

  // Makes `count` clocks that stand at 0, and returns the first.
  ClockId make(unsigned count = 1) {
    const ClockId first = used_;
    used_ += count;
    if (times_.size() < entries()) grow();
    for (unsigned n = 0; n < count; ++n) clear(first + n);
    return first;
  }

  [[nodiscard]] std::int32_t get(ClockId clock, ThreadId thread) const {
    return times_[index(clock, thread)];
  }
  void set(ClockId clock, ThreadId thread, std::int32_t time) {
    times_[index(clock, thread)] = time;
  }
  void tick(ClockId clock, ThreadId thread) {
    // A whole vector is written, since the next read of one would wait for a narrower store.
    lanes(clock)[thread / kLanes] -= Lanes{0, 1, 2, 3} == static_cast<int>(thread % kLanes);
  }

  void clear(ClockId clock) {
    each_vector(clock, clock, [](Lanes& mine, Lanes) { mine = Lanes{}; });
  }
  void copy(ClockId to, ClockId from) {
    each_vector(to, from, [](Lanes& mine, Lanes theirs) { mine = theirs; });
  }
  void join(ClockId into, ClockId from) {
    each_vector(into, from,
                [](Lanes& mine, Lanes theirs) { mine = mine > theirs ? mine : theirs; });
  }

  // Whether `view` has reached any of the times in `times` that are not 0.
  [[nodiscard]] bool any_reached(ClockId times, ClockId view) const {
    const auto* const first = reinterpret_cast<const Lanes*>(&times_[index(times, 0)]);
    const auto* const second = reinterpret_cast<const Lanes*>(&times_[index(view, 0)]);
    Lanes reached{};
    for (unsigned i = 0; i < (1U << shift_) / kLanes; ++i)
      reached |= (first[i] != 0) & (first[i] <= second[i]);
    return (reached[0] | reached[1] | reached[2] | reached[3]) != 0;
  }

  // A number for each entry of each clock, and one above them all. A clock has `1 << shift()`.
  [[nodiscard]] std::size_t index(ClockId clock, ThreadId thread) const {
    return (std::size_t{clock} << shift_) + thread;
  }
  [[nodiscard]] std::size_t entries() const { return index(used_, 0); }
  [[nodiscard]] unsigned shift() const { return shift_; }

 private:
  static constexpr unsigned kLanes = 4;
  using Lanes [[gnu::vector_size(kLanes * sizeof(std::int32_t)), gnu::may_alias]] = std::int32_t;

  static_assert(alignof(Lanes) <= __STDCPP_DEFAULT_NEW_ALIGNMENT__);

  static unsigned shift_for(unsigned threads) {
    return static_cast<unsigned>(std::bit_width(std::max(threads, kLanes) - 1));
  }
  Lanes* lanes(ClockId clock) { return reinterpret_cast<Lanes*>(&times_[index(clock, 0)]); }

  template <class Visit>
  void each_vector(ClockId to, ClockId from, Visit visit) {
    Lanes* const mine = lanes(to);
    const Lanes* const theirs = lanes(from);
    const unsigned shift = shift_;
    visit(mine[0], theirs[0]);
    if (shift == 2) return;
    for (unsigned i = 1; i < (1U << shift) / kLanes; ++i) visit(mine[i], theirs[i]);
  }
  [[gnu::noinline]] void grow() { times_.resize(2 * entries()); }

  std::vector<std::int32_t> times_;
  unsigned shift_ = 2;
  ClockId used_ = 0;
};

}  // namespace heddle::detail
