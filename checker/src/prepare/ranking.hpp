// Replaces times by ranks, and refuses operations that overlap on one thread.
#pragma once

#include <utility>
#include <vector>

#include <heddle/checker/detail/lowering.hpp>

#include "step.hpp"
#include "support/sorter.hpp"

namespace heddle::detail {

// Intervals are closed: an operation that returns at time t overlaps one that is called at t, for
// a coarse clock may hide which came first. But on one thread the two are still in order. Ranks can
// say that exactly if only one thread has such a tie at any instant. Otherwise they say either a
// little more than the history does, or a little less.
enum class Ties {
  strict,  // also orders one thread's tie before another's: a pass is true
  loose,   // leaves each tie unordered: a failure is true
};

class Ranking {
 public:
  // Fills in each step's call, ret and index, in the order of the calls. Returns whether strict
  // ranks are exact. The parts of one call share its times, and need loose ranks.
  bool rank(const Lowering& lowering, Ties ties, std::vector<Step>& steps, Budget& budget);

  // After loose ranking: a small number for each operation's thread, by index.
  std::span<const std::uint32_t> threads() const { return threads_; }

 private:
  void number_threads(const History& history, bool always, Budget& budget);
  void emit_call(const History& history, std::uint32_t index, std::vector<Step>& steps);
  void emit_returns_before(Time time, std::vector<Step>& steps);

  Sorter sorter_;
  std::vector<std::uint32_t> by_call_;
  std::vector<std::uint32_t> threads_;  // empty where the history's own numbers are small
  std::vector<std::uint32_t> last_index_;
  std::vector<Position> last_position_;
  std::vector<std::uint32_t> tied_;
  std::vector<std::pair<Time, Position>> returns_;  // a heap, the earliest on top
  Rank next_rank_ = 0;
};

// Renumbers ranks from 0 without holes, keeping their order.
void compact_ranks(std::span<Step> steps);

}  // namespace heddle::detail
