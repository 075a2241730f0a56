// Decides one problem, by whichever means gets there first. Each thread of a check has its own.
#pragma once

#include "monitors/monitor.hpp"
#include "search/depth_first.hpp"
#include "search/matching.hpp"
#include "search/sweep.hpp"
#include "witness/window.hpp"

namespace heddle::detail {

class Solver {
 public:
  Solver(const Encoding& encoded, const Techniques& allowed);

  // Each round is four times as patient as the one before, and starts afresh. So a check can take
  // turns among its partitions, and among the ways of deciding each, at a constant factor's cost.
  Finding solve(const Problem& problem, unsigned round, Order order);

  // The same, without looking for a smaller problem that fails.
  Finding solve_whole(const Problem& problem, unsigned round, Order order);

  // Only the ways that build no states: the screens, and the inference of order.
  Finding reason(const Problem& problem, unsigned round, Order order);

  // A failing part of the problem, from around the suspects, if one can be found.
  std::optional<Trial> failing_window(const Problem& problem, const Finding& finding,
                                      unsigned round, std::size_t largest);

  // The depth-first search alone, on a machine that may stand in for this solver's own.
  Finding search(const Problem& problem, Machine& stand_in, unsigned round);

  // Frees what a solve() that threw has left behind.
  void recover();

  const Encoding& encoding;
  Techniques techniques;
  Budget budget;
  const std::unique_ptr<Machine> machine;

 private:
  Finding monitor(const Problem& problem, Order order);
  Finding match(const Problem& problem, unsigned round, Order order);
  bool holds_plain_values() const;
  std::uint64_t patience(const Problem& problem, unsigned round) const;

  std::unique_ptr<Monitor> monitor_;
  std::unique_ptr<Matching> matching_;
  DepthFirst depth_first_;
  Sweep sweep_;
};

}  // namespace heddle::detail
