#include "search/trials.hpp"

#include "execution/free_running.hpp"
#include "execution/runner.hpp"
#include "search/blocks.hpp"
#include "search/interrupt.hpp"
#include "strategies/strategies.hpp"

#include <utility>

namespace heddle::detail {
namespace {

constexpr std::uint64_t kStepsPerFork = 50'000;
constexpr std::uint64_t kStepsPerHang = 2'000'000;

// Where only a search can judge, this much of its work ends an attempt.
constexpr std::uint64_t kMostWork = 1'000'000;

// Faults of another kind that a search goes on past.
constexpr unsigned kDetours = 8;
constexpr unsigned kDetoursAmongMany = 3;
constexpr unsigned kColdTries = 60;

std::uint64_t effort_in(const Journal& of) { return of.tally.all_work() + of.step_count; }

// Half of the other schedules have other coins too.
void try_another(Runner& runner, Environment environment, Strategy& strategy, std::uint64_t seed) {
  if (seed % 2 != 0) environment.coins = scramble(seed);
  runner.execute(environment, strategy, seed);
}

// With one thread there is only one schedule, though coins and freezes still vary.
unsigned tries_for(const Execution& execution, unsigned tries, bool starts_threads) {
  return execution.plan.threads() <= 2 && !starts_threads ? std::min(tries, 8U) : tries;
}

}  // namespace

bool Trials::spent() const { return effort_ > limit_ || is_late() || interrupted(); }

void Trials::run(const Worker::Job& job) {
  worker_.run(job, {context_.options.hang_time});
  effort_ += kStepsPerFork + effort_in(worker_.journal()) + (worker_.hung() ? kStepsPerHang : 0);
}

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
    const std::unique_ptr<Strategy> strategy = make_strategy(kMixed);
    journal->hurried = true;
    for (unsigned i = 0; i < tries && journal->tally.check_work < kMostWork; ++i) {
      journal->spent = (own_first || i > 0) && runner.spent() && !runner.rewind();
      if (journal->spent) return;
      try_another(runner, recipe.execution.environment, *strategy, derive(stream, i));
    }
  };
  run(job);
  const Journal& ended = worker_.journal();
  may_rewind_ = may_rewind_ || ended.spent;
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

// In the worker.
void Trials::work_through(std::size_t count, const Propose& propose, unsigned tries,
                          bool own_first) {
  Runner& runner = Runner::create(context_, may_rewind_);
  const std::unique_ptr<Strategy> strategy = make_strategy(kMixed);
  const auto goes_on = [&] {
    journal->spent = (runner.left_a_mark() || runner.spent()) && !runner.rewind();
    return !journal->spent && effort_ + effort_in(*journal) <= limit_ && !is_late();
  };
  journal->hurried = true;
  for (Execution& execution = *new Execution; count-- > 0; own_first = true) {
    journal->proposal = count;
    if (!goes_on()) return;
    if (std::optional<Execution> proposal = propose(count)) {
      execution = std::move(*proposal);
    } else {
      continue;
    }
    if (may_rewind_) unshare(execution.plan);
    own_first ? runner.follow(execution) : runner.load(execution.plan);
    const std::uint64_t work = journal->tally.check_work;
    for (unsigned i = tries_for(execution, tries, journal->tally.started != 0);
         i > 0 && journal->tally.check_work - work < kMostWork; --i) {
      if (!goes_on()) return;
      try_another(runner, execution.environment, *strategy,
                  derive(derive(context_.seed, attempts_), journal->tally.schedules));
    }
  }
}

std::optional<Trials::Hit> Trials::find_among(const std::vector<Execution>& prelude,
                                              std::size_t count, const Propose& propose,
                                              FaultKind kind, unsigned tries) {
  for (unsigned detours = 0; count > 0 && !spent();) {
    std::optional<Execution> next = propose(count - 1);
    if (!next) {
      --count;
      continue;
    }
    if (one_by_one_ || !prelude.empty() || next->environment.enumerated || !sight().own_memory) {
      const bool starts_threads = worker_.journal().tally.started != 0;
      const unsigned own_tries = tries_for(*next, tries, starts_threads);
      --count;
      if (auto found = find({prelude, std::move(*next)}, kind, own_tries))
        return Hit{count, std::move(*found)};
      continue;
    }
    ++attempts_;
    run([&] { work_through(count, propose, tries, detours == 0); });
    const Journal& ended = worker_.journal();
    if (ended.fault == FaultKind::none && !ended.spent) break;
    if (ended.proposal + 1 != std::exchange(count, ended.proposal + 1)) detours = 0;
    if (ended.spent) {
      one_by_one_ = std::exchange(may_rewind_, true);
    } else if (ended.fault == kind) {
      return Hit{count - 1,
                 read_finding(context_.subject, propose(count - 1).value().plan, worker_)};
    } else if (tries == 0 || ++detours == kDetoursAmongMany) {
      detours = 0;
      --count;
    }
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
