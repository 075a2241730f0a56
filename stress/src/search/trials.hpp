// Runs a recipe in a fresh worker: exactly, or under other schedules to see if it can still fail.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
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

  // The same for the highest of `count` proposals that has one. One worker tries many, and what it
  // finds is not followed again, so it may depend on what earlier ones left behind.
  using Propose = std::function<std::optional<Execution>(std::size_t)>;
  struct Hit {
    std::size_t index;
    Finding finding;
  };
  std::optional<Hit> find_among(const std::vector<Execution>& prelude, std::size_t count,
                                const Propose& propose, FaultKind kind, unsigned tries);
  void take_one_by_one() { one_by_one_ = true; }

  // The same under other schedules only, each the first in its process.
  std::optional<Finding> find_cold(const Recipe& recipe, FaultKind kind, unsigned tries);

  // Runs the plan in its environment as the cues say, traced.
  Finding guide(const Execution& execution, const std::vector<Cue>& cues);

  // Runs the plan once on free-running threads.
  Finding run_freely(const Plan& plan, std::uint64_t seed);

  // Follows the recipe in this process, stopping in the debugger at a fault or before `step`.
  [[noreturn]] void debug(const Recipe& recipe, std::uint64_t step);

  // `find_among` gives up after this much more effort, in steps, or at the deadline.
  using Clock = std::chrono::steady_clock;
  void allow(std::uint64_t effort) { limit_ = effort_ + effort; }
  void stop_at(Clock::time_point deadline) { deadline_ = deadline; }
  [[nodiscard]] bool is_late() const { return Clock::now() >= deadline_; }
  [[nodiscard]] bool spent() const;

  [[nodiscard]] Context& context() { return context_; }

 private:
  // Returns how many of the executions after the prelude were started.
  unsigned attempt(const Recipe& recipe, bool own_first, unsigned tries, bool trace);
  void run(const Worker::Job& job);
  void work_through(std::size_t count, const Propose& propose, unsigned tries, bool own_first);
  [[nodiscard]] Finding finding(const Recipe& recipe) const;

  Context context_;
  Worker worker_;
  bool may_rewind_ = false;  // an execution has left its worker spent
  std::uint64_t attempts_ = 0;
  bool one_by_one_ = false;
  std::uint64_t effort_ = 0;
  std::uint64_t limit_ = ~std::uint64_t{0};
  Clock::time_point deadline_ = Clock::time_point::max();
};

}  // namespace heddle::detail
