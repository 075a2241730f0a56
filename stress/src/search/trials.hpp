// Runs a recipe in a fresh worker: exactly, or under other schedules to see if it can still fail.
#pragma once

#include <cstdint>
#include <optional>

#include "execution/context.hpp"
#include "search/finding.hpp"
#include "strategies/strategy.hpp"

namespace heddle::detail {

class Trials {
 public:
  explicit Trials(Context context) : context_(std::move(context)) {}

  // Follows the recipe. A fault in its prelude gives no finding.
  std::optional<Finding> follow(const Recipe& recipe, bool trace = false);

  // A fault of this kind in the recipe's plan and environment: under its own schedule, or one of
  // `tries` others. Following the execution found, after the same prelude, gives the fault again.
  std::optional<Finding> find(const Recipe& recipe, FaultKind kind, unsigned tries);

  // The same under other schedules only, each the first in its process.
  std::optional<Finding> find_cold(const Recipe& recipe, FaultKind kind, unsigned tries);

  // Runs the plan in its environment as the cues say, traced.
  Finding guide(const Execution& execution, const std::vector<Cue>& cues);

  // Runs the plan once on free-running threads.
  Finding run_freely(const Plan& plan, std::uint64_t seed);

  // Follows the recipe in this process, stopping in the debugger at a fault or before `step`.
  [[noreturn]] void debug(const Recipe& recipe, std::uint64_t step);

  // What the trials have cost so far, in steps; a fork counts as many.
  [[nodiscard]] std::uint64_t effort() const { return effort_; }

  [[nodiscard]] Context& context() { return context_; }

 private:
  // Returns how many of the executions after the prelude were started.
  unsigned attempt(const Recipe& recipe, bool own_first, unsigned tries, bool trace);
  [[nodiscard]] Finding finding(const Recipe& recipe) const;

  Context context_;
  Worker worker_;
  bool may_rewind_ = false;  // an execution has left its worker spent
  std::uint64_t attempts_ = 0;
  std::uint64_t effort_ = 0;
};

}  // namespace heddle::detail
