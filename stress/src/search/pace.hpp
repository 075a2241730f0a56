// How long the scenarios may be, where only a search can judge them and its cost is unknown. They
// start short, grow while their checks are light, and shrink when one is heavy. The cost is counted
// in work, not time, so a block stays a pure function of the seed.
#pragma once

#include <cstdint>

#include "core/journal.hpp"
#include "execution/context.hpp"
#include "plan/generator.hpp"

namespace heddle::detail {

class Pace {
 public:
  // Whether heddle chooses the scenarios' lengths, and has to find out which will do.
  static bool suits(const Context& context) {
    const Subject& subject = context.subject;
    return subject.needs_search() && subject.tells_states_apart() &&
           subject.use == Subject::Use::mixed_in && !context.options.ops && !context.exhaustive();
  }

  [[nodiscard]] std::uint64_t limit(std::uint64_t scenario) const {
    return on_rung(scenario, rung_);
  }

  // Runs a schedule that the test never asked for, so that a history which is too hard leaves
  // nothing undecided. Returns whether it was.
  template <class Execute>
  static bool run_aside(Execute execute) {
    Tally& tally = journal->tally;
    const std::uint64_t before = tally.undecided;
    const bool hurried = std::exchange(journal->hurried, true);
    execute();
    journal->hurried = hurried;
    const std::uint64_t undecided = std::exchange(tally.undecided, before) - before;
    tally.set_aside += undecided;
    return undecided != 0;
  }

  // Runs one of the `per_scenario` schedules of a scenario that has this many calls. Returns
  // whether the scenario proved too hard to go on with.
  template <class Execute>
  bool run(const Context& context, std::size_t calls, std::uint64_t per_scenario, Execute execute) {
    Tally& tally = journal->tally;
    const std::uint64_t work_before = tally.check_work;
    const std::uint64_t undecided_before = tally.undecided;
    journal->hurried = true;
    execute();
    const std::uint64_t work = tally.check_work - work_before;
    const bool undecided = tally.undecided != undecided_before;
    if (undecided && (rung_ > 1 || journal->stop.load(std::memory_order_relaxed))) {
      tally.set_aside += std::exchange(tally.undecided, undecided_before) - undecided_before;
    }

    const std::uint64_t usual = kWorkOfACall * calls;
    if (undecided || work > usual + kHeavy) {
      streak_ = 0;
      patience_ = std::min(patience_ * 4, kMostPatience);
      if (rung_ == 1) return false;
      rung_ -= undecided && rung_ > 3 ? 2 : 1;
      return true;
    }
    // A short scenario says nothing about a longer one.
    if (4 * calls >= room_on(rung_)) streak_ = work > usual + kLight ? 0 : streak_ + 1;
    if (streak_ >= patience_ * per_scenario && rung_ < top_rung(context.options.mode)) {
      streak_ = 0;
      ++rung_;
    }
    return false;
  }

 private:
  static constexpr std::uint64_t kWorkOfACall = 100;
  static constexpr std::uint64_t kLight = 8'000;
  static constexpr std::uint64_t kHeavy = 40'000;
  static constexpr std::uint64_t kMostPatience = 1 << 20;

  unsigned rung_ = 3;
  std::uint64_t streak_ = 0;    // of light checks
  std::uint64_t patience_ = 4;  // scenarios' worth of those, before the next rung is tried
};

}  // namespace heddle::detail
