// Where values are distinct, each result names the step that it came from, and being linearizable
// is a matter of order alone: no write lies between another and its read; what enters a queue
// first leaves it first. Most of that order follows by inference, and a Learner settles the rest.
// Unlike the search, it never builds a state, so a choice is not tried again for each unrelated
// one.
//
// Whatever cannot be put as an order is left out. So a failure is true, and a pass is confirmed by
// running the order on the machine.
#pragma once

#include "machines/machine.hpp"
#include "order/constraints.hpp"

namespace heddle::detail {

// Undecided if values repeat, or after `allowance` units of work.
Finding infer_order(const Encoding& encoding, const Problem& problem, Machine& machine,
                    std::uint64_t allowance, Budget& budget, Order order);

// What one family of models demands of an order.
class Theory {
 public:
  virtual ~Theory() = default;

  // Sets the deadline of each step that is to take part: the rank by which it has taken effect.
  // They start as `left_out` for optional steps, and as the returns of the others. Gives nothing if
  // the problem does not suit, and a failure if one is plain.
  virtual std::optional<Finding> choose(std::vector<Rank>& deadlines) = 0;
  // `nodes` is by position. Gives a failure if a demand is plainly impossible.
  virtual Finding constrain(std::span<const Node> nodes, std::span<const Interval> intervals,
                            Constraints& constraints) = 0;

  static constexpr Rank left_out = never;
};

std::unique_ptr<Theory> make_cell_theory(const Encoding& encoding, std::span<const Step> steps,
                                         Budget& budget);
std::unique_ptr<Theory> make_container_theory(const Encoding& encoding, std::span<const Step> steps,
                                              Budget& budget);

}  // namespace heddle::detail
