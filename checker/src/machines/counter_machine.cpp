#include <numeric>

#include "machines/cell_machine.hpp"
#include "monitors/screen.hpp"

namespace heddle::detail {
namespace {

// A counter that only rises must not pass a count that some step has yet to see. Nor may it take
// more optional adds than such a count has room for, beside the adds that are sure to come first.
class CounterMachine final : public CellMachine {
 public:
  CounterMachine(const Encoding& encoding, Budget& budget, const bool& lookahead)
      : CellMachine(encoding, budget, make_rules(encoding, lookahead)), lookahead_(lookahead) {}

  void start(const Problem& problem) override {
    CellMachine::start(problem);
    const std::span<const Step> steps = problem.steps;
    const auto rises = [](const Step& step) { return amount_of(step) >= 0; };
    orders = lookahead_ && !problem.forgetful && encoding_.cells == 1 &&
             std::all_of(steps.begin(), steps.end(), rises) && counts_without_wrapping(steps);
    optional_ = 0;
    if (orders) find_ceilings(steps);
  }
  bool apply(const Step& step, std::uint32_t choice, Word& undo) override {
    if (!CellMachine::apply(step, choice, undo)) return false;
    if (orders && step.optional) optional_ += amount_of(step);
    return true;
  }
  void revert(const Step& step, Word undo) override {
    CellMachine::revert(step, undo);
    if (orders && step.optional) optional_ -= amount_of(step);
  }
  bool must_follow(const Step& step, const Step& other) override {
    return !other.blind && !other.optional && count_seen(encoding_, other) < count_after(step);
  }
  bool must_wait(const Step& step, Position first) override {
    return ceilings_[first].count < count_after(step) ||
           (step.optional && ceilings_[first].optional < optional_ + amount_of(step));
  }

 private:
  struct Ceiling {
    std::int64_t count = INT64_MAX;
    std::int64_t optional = INT64_MAX;
  };

  std::int64_t count_after(const Step& step) const {
    return static_cast<std::int64_t>(get(0) - wrapped(encoding_.model.initial)) + amount_of(step);
  }

  void find_ceilings(std::span<const Step> steps) {
    // By position: what the compulsory adds that return just before its call come to.
    budget_.assign(due_, steps.size() + 1);
    for (auto step = steps.begin(); step != steps.end(); ++step) {
      budget_.tick();
      const auto overlaps = [&](const Step& other) { return other.call < step->ret; };
      const auto after = std::partition_point(step, steps.end(), overlaps) - steps.begin();
      if (!step->optional) due_[static_cast<std::size_t>(after)] += amount_of(*step);
    }
    std::partial_sum(due_.begin(), due_.end(), due_.begin());
    budget_.assign(ceilings_, steps.size() + 1);
    for (std::size_t position = steps.size(); position-- > 0;) {
      Ceiling& ceiling = ceilings_[position] = ceilings_[position + 1];
      if (steps[position].blind || steps[position].optional) continue;
      const std::int64_t seen = std::max<std::int64_t>(count_seen(encoding_, steps[position]), -1);
      ceiling = {std::min(ceiling.count, seen), std::min(ceiling.optional, seen - due_[position])};
    }
  }

  const bool& lookahead_;
  std::int64_t optional_ = 0;  // what the optional adds that have been taken come to
  std::vector<std::int64_t> due_;
  std::vector<Ceiling> ceilings_;  // by position: for the steps from there on
};

}  // namespace

std::unique_ptr<Machine> make_counter_machine(const Encoding& encoding, Budget& budget,
                                              const bool& lookahead) {
  return std::make_unique<CounterMachine>(encoding, budget, lookahead);
}

}  // namespace heddle::detail
