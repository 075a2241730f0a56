// Queues and stacks whose values repeat: finds which add each removal undoes.
//
// The general search has to order concurrent adds at once, and learns that it chose wrongly only
// when their values come out. This one orders only the removals. Each happens as early as it can,
// and takes an add of its value that no remaining add surely hides: in a queue, one that had
// returned before it was called; in a stack, one called after it had returned, and itself returned
// by now. Every linearization gives such a matching, so finding none is a failure. Finding one
// makes the values distinct, and the monitor then judges the result.
#pragma once

#include <vector>

#include "machines/machine.hpp"
#include "support/rank_set.hpp"

namespace heddle::detail {

class Matching final : public Machine {
 public:
  Matching(bool stack, Budget& budget);

  // The removals, as a problem for this machine. Nothing if no value repeats, or if there is a
  // peek, a refused add, or an optional step other than a pending add.
  std::optional<Problem> prepare(std::span<const Step> steps);
  // Where a removal of that problem lies in the original.
  Position original(Position removal) const { return removals_[removal].b; }
  // After a pass: the original steps, with a value of its own for each add.
  std::span<const Step> renamed();

  void start(const Problem& problem) override;
  Id obstacle(const Step& step) override;
  bool apply(const Step& step, std::uint32_t choice, Word& undo) override;
  void revert(const Step& step, Word undo) override;
  std::optional<Value> result(const Step&, std::uint32_t) override { return std::nullopt; }

 private:
  struct Add {
    Position position;
    Rank call;
    Rank ret;
    Id value;
    std::uint32_t value_slot = 0;   // in by_value_
    std::uint32_t return_slot = 0;  // in by_return_
    Rank latest_return = 0;         // of this and the earlier adds of its value
  };

  Rank first_return() const;
  Rank latest_hiding_call(Rank now);
  void find_candidates(const Step& step);
  void set_remaining(std::uint32_t add, bool remaining);

  const bool stack_;
  Budget& budget_;
  Sorter sorter_;
  std::span<const Step> steps_;
  std::vector<Step> removals_;
  std::vector<Step> renamed_;
  std::vector<Position> taken_;  // by a removal's original position: its add's

  // Three orders of the adds, each with the set of those that remain.
  std::vector<Add> adds_;  // by call
  std::vector<std::uint32_t> by_value_;
  std::vector<std::uint32_t> by_return_;
  RankSet left_by_call_;
  RankSet left_by_value_;
  RankSet left_by_return_;

  Rank now_ = 0;  // the gap of the last removal
  std::vector<std::uint32_t> candidates_;
};

}  // namespace heddle::detail
