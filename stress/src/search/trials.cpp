#include "search/trials.hpp"

#include "execution/free_running.hpp"
#include "execution/runner.hpp"
#include "strategies/strategies.hpp"

namespace heddle::detail {
namespace {

constexpr std::uint64_t kStepsPerFork = 20'000;
constexpr std::uint64_t kStepsPerHang = 2'000'000;

// Where only a search can judge, its work counts as this many steps, and ends an attempt at this.
constexpr std::uint64_t kStepsPerWork = 4;
constexpr std::uint64_t kMostWork = 1'000'000;

// Faults of another kind that a search goes on past.
constexpr unsigned kDetours = 8;
constexpr unsigned kColdTries = 60;

}  // namespace

unsigned Trials::attempt(const Recipe& recipe, bool own_first, unsigned tries, bool trace) {
  const std::uint64_t stream = derive(context_.seed, ++attempts_);
  const auto job = [&] {
    Runner& runner = Runner::create(context_, may_rewind_ && tries > (own_first ? 0 : 1));
    for (const Execution& earlier : recipe.prelude) runner.follow(earlier);
    if (own_first) {
      runner.follow(recipe.execution, trace);
    } else {
      runner.load(recipe.execution.plan);
    }
    const std::unique_ptr<Strategy> strategy = make_strategy(strategy_names().front());
    Environment environment = recipe.execution.environment;
    journal->hurried = true;
    for (unsigned i = 0; i < tries && journal->tally.check_work < kMostWork; ++i) {
      journal->spent = (own_first || i > 0) && runner.spent() && !runner.rewind();
      if (journal->spent) return;
      const std::uint64_t seed = derive(stream, i);
      environment.coins = seed % 2 == 0 ? recipe.execution.environment.coins : scramble(seed);
      runner.execute(environment, *strategy, seed);
    }
  };
  worker_.run(job, {context_.options.hang_time});
  const Journal& ended = worker_.journal();
  may_rewind_ = may_rewind_ || ended.spent;
  effort_ +=
      kStepsPerFork + ended.tally.steps + ended.step_count + kStepsPerWork * ended.tally.check_work;
  if (worker_.hung()) effort_ += kStepsPerHang;
  const std::uint64_t started = ended.tally.schedules;
  return static_cast<unsigned>(started - std::min<std::uint64_t>(started, recipe.prelude.size()));
}

Finding Trials::finding(const Recipe& recipe) const {
  return read_finding(context_.subject, recipe.execution.plan, worker_);
}

std::optional<Finding> Trials::follow(const Recipe& recipe, bool trace) {
  if (attempt(recipe, true, 0, trace) == 0) return std::nullopt;
  return finding(recipe);
}

std::optional<Finding> Trials::find(const Recipe& recipe, FaultKind kind, unsigned tries) {
  // Only a traced execution is held to the axioms, and nothing else orders `seq_cst` in this one.
  const Environment& environment = recipe.execution.environment;
  if (environment.enumerated && environment.memory != Memory::sequential) {
    std::optional<Finding> found = follow(recipe, true);
    return found && found->kind == kind && !found->graph_cut ? found : std::nullopt;
  }
  for (unsigned forks = 0, detours = 0; detours < kDetours && forks < kColdTries; ++forks) {
    const unsigned started = attempt(recipe, forks == 0, tries, false);
    if (started == 0) break;
    if (worker_.journal().fault == kind) {
      if (started == 1) return finding(recipe);
      // Earlier tries may have left something in globals that the fault depends on.
      const Recipe exact{recipe.prelude, finding(recipe).execution};
      std::optional<Finding> again = follow(exact);
      return again && again->kind == kind ? again : find_cold(exact, kind, kColdTries);
    }
    if (started > tries) break;
    tries -= started;
    if (!worker_.journal().spent) ++detours;
  }
  return std::nullopt;
}

std::optional<Finding> Trials::find_cold(const Recipe& recipe, FaultKind kind, unsigned tries) {
  for (unsigned i = 0; i < tries; ++i) {
    if (attempt(recipe, false, 1, false) == 1 && worker_.journal().fault == kind) {
      return finding(recipe);
    }
  }
  return std::nullopt;
}

Finding Trials::guide(const Execution& execution, const std::vector<Cue>& cues) {
  const auto job = [&] {
    Runner& runner = Runner::create(context_);
    runner.load(execution.plan);
    runner.execute(execution.environment, *make_guide(cues), 0, Runner::Care::traced);
  };
  worker_.run(job, {context_.options.hang_time});
  return read_finding(context_.subject, execution.plan, worker_);
}

Finding Trials::run_freely(const Plan& plan, std::uint64_t seed) {
  worker_.run([&] { detail::run_freely(context_, plan, seed); },
              {context_.options.hang_time, true});
  Finding found = read_finding(context_.subject, plan, worker_);
  found.step_count = worker_.journal().tally.steps;
  return found;
}

void Trials::debug(const Recipe& recipe, std::uint64_t step) {
  context_.options.real_threads = true;
  worker_.become([&] {
    Runner& runner = Runner::create(context_);
    for (const Execution& earlier : recipe.prelude) runner.follow(earlier);
    journal->debugged = true;
    journal->stop_at = step;
    runner.follow(recipe.execution);
  });
}

}  // namespace heddle::detail
