#include "search/shrink.hpp"

#include <algorithm>
#include <numeric>

#include "search/interrupt.hpp"
#include "search/reductions.hpp"
#include "search/search.hpp"
#include "search/trials.hpp"

namespace heddle::detail {
namespace {

// Schedules tried on a smaller scenario before giving it up.
constexpr unsigned kTries = 300;
constexpr unsigned kThoroughTries = 2000;

// Up to this many calls, removing two at once is tried as well: a push and its pop, say.
constexpr std::size_t kFewCalls = 12;

// A free-running failure up to this size is looked for under controlled schedules.
constexpr std::size_t kCapturable = 150;

// In steps, some seconds' worth. Context switches get a further allowance.
constexpr std::uint64_t kEffort = 120'000'000;

class Shrinker {
 public:
  Shrinker(Trials& trials, Recipe recipe, FaultKind kind, bool starts_threads)
      : trials_(trials),
        subject_(trials.context().subject),
        best_(std::move(recipe)),
        kind_(kind),
        starts_threads_(starts_threads),
        limit_(trials.effort() + kEffort) {}

  Recipe run() {
    drop_prelude();
    simplify_environment(0);
    drop_decisions();
    if (!subject_.has_own_scenarios() && !subject_.is_program()) {
      drop_calls(0);
      for (bool smaller = true; smaller;) {
        simplify_environment(kTries);
        drop_calls(kTries);
        smaller = few_calls() && drop_pair();
        smaller = smaller || (few_calls() && drop_calls(kThoroughTries));
        smaller = smaller || accept_any(with_less_parallelism(subject_, best_.execution), kTries);
        while (accept_any(with_narrower_calls(subject_, best_.execution), kTries)) smaller = true;
      }
      if (auto small = with_small_arguments(subject_, best_.execution))
        accept(std::move(*small), 0);
    }
    limit_ = trials_.effort() + kEffort / 2;
    simplify_environment(kTries);
    drop_prelude();
    drop_decisions();
    drop_switches();
    drop_decisions();
    return std::move(best_);
  }

 private:
  [[nodiscard]] bool spent() const { return trials_.effort() > limit_ || interrupted(); }
  [[nodiscard]] std::size_t calls() const { return best_.execution.plan.calls.size(); }
  [[nodiscard]] bool few_calls() const { return calls() <= kFewCalls; }

  std::optional<Finding> fails(Execution proposal, unsigned tries) {
    if (spent() || !subject_.allows(proposal.plan)) return std::nullopt;
    // With one thread there is only one schedule, though coins and freezes still vary.
    if (proposal.plan.threads() <= 2 && !starts_threads_) tries = std::min(tries, 8U);
    return trials_.find({best_.prelude, std::move(proposal)}, kind_, tries);
  }

  bool accept(Execution proposal, unsigned tries) {
    std::optional<Finding> found = fails(std::move(proposal), tries);
    if (found) best_.execution = std::move(found->execution);
    return found.has_value();
  }

  bool accept_any(std::vector<Execution> proposals, unsigned tries) {
    return std::ranges::any_of(proposals,
                               [&](Execution& p) { return accept(std::move(p), tries); });
  }

  void simplify_environment(unsigned tries) {
    while (accept_any(with_plainer_environment(best_.execution), tries)) {
    }
  }

  void drop_prelude() {
    for (std::size_t run = best_.prelude.size(); run > 0 && !spent(); run /= 2) {
      for (std::size_t end = best_.prelude.size(); end >= run && !spent(); end -= run) {
        Recipe proposal = best_;
        const auto last = proposal.prelude.begin() + static_cast<std::ptrdiff_t>(end);
        proposal.prelude.erase(last - static_cast<std::ptrdiff_t>(run), last);
        if (trials_.find(proposal, kind_, 0)) best_ = std::move(proposal);
      }
    }
  }

  void drop_decisions() {
    for (std::size_t i = best_.execution.decisions.size(); i-- > 0 && !spent();) {
      if (i >= best_.execution.decisions.size()) continue;
      Execution proposal = best_.execution;
      proposal.decisions.erase(proposal.decisions.begin() + static_cast<std::ptrdiff_t>(i));
      accept(std::move(proposal), 0);
    }
  }

  // Whole threads, then runs of calls that halve in length.
  bool drop_calls(unsigned tries) {
    const std::size_t before = calls();
    for (ThreadId thread = best_.execution.plan.threads(); thread-- > 0;) {
      std::vector<std::size_t> own;
      for (std::size_t i = 0; i < calls(); ++i) {
        if (best_.execution.plan.calls[i].thread == thread) own.push_back(i);
      }
      if (own.size() > 1) accept(without_calls(best_.execution, own), tries);
    }
    for (std::size_t run = std::bit_floor(std::max<std::size_t>(calls() / 3, 1)); run > 0;
         run /= 2) {
      std::vector<std::size_t> indices(run);
      for (std::size_t end = calls(); end >= run && !spent(); end -= run) {
        std::iota(indices.begin(), indices.end(), end - run);
        accept(without_calls(best_.execution, indices), tries);
      }
    }
    return calls() < before;
  }

  bool drop_pair() {
    for (std::size_t second = calls(); second-- > 0;) {
      for (std::size_t first = second; first-- > 0;) {
        if (accept(without_calls(best_.execution, {first, second}), kTries)) return true;
      }
    }
    return false;
  }

  // Keeps `found` if it has fewer turns than the best so far.
  bool accept_if_calmer(std::optional<Finding> found) {
    if (!found || found->execution.turns.size() >= best_.execution.turns.size()) return false;
    best_.execution = std::move(found->execution);
    return true;
  }

  void join_turns() {
    for (bool calmer = true; calmer;) {
      calmer = false;
      for (std::size_t i = best_.execution.turns.size(); i-- > 0 && !spent();) {
        if (i >= best_.execution.turns.size()) continue;
        for (Execution& proposal : with_fewer_turns(best_.execution, i)) {
          if (!accept_if_calmer(fails(std::move(proposal), 0))) continue;
          calmer = true;
          break;
        }
      }
    }
  }

  static std::pair<std::size_t, std::size_t> cost(const Execution& execution) {
    return {execution.decisions.size(), execution.turns.size()};
  }

  // Joining turns finds a local minimum; other failing schedules of the scenario may be calmer.
  void drop_switches() {
    constexpr unsigned kRestarts = 6;
    join_turns();
    for (unsigned i = 0; i < kRestarts &&
                         (best_.execution.turns.size() > 3 || best_.execution.decisions.size() > 1);
         ++i) {
      const Execution kept = best_.execution;
      Execution unscheduled = kept;
      unscheduled.turns.clear();
      if (!accept(std::move(unscheduled), kThoroughTries)) break;
      join_turns();
      drop_decisions();
      if (cost(best_.execution) >= cost(kept)) best_.execution = kept;
    }
  }

  Trials& trials_;
  const Subject& subject_;
  Recipe best_;
  FaultKind kind_;
  bool starts_threads_;
  std::uint64_t limit_;
};

// A recipe that gives the fault in a fresh process.
std::optional<Recipe> confirm(Trials& trials, const Finding& found, const Context& run,
                              ScheduleNumber number) {
  Recipe recipe{{}, found.execution};
  std::optional<Finding> again;
  if (run.options.mode == Mode::threads) {
    if (recipe.execution.plan.calls.size() > kCapturable ||
        (found.hung && !run.subject.is_program()))
      return std::nullopt;
    recipe.execution.environment.reuse = true;
    // The processor may have made a stale read.
    if (trials.context().weak() && sight().own_memory) {
      recipe.execution.environment.memory =
          run.subject.is_program() ? Memory::free : Memory::handed_over;
    }
    again = trials.find(recipe, found.kind, 5 * kThoroughTries);
  } else {
    again = trials.find(recipe, found.kind, found.hung ? 0 : kTries);
    if (!again) {
      recipe.prelude = executions_before(run, number);
      again = trials.find(recipe, found.kind, 0);
    }
  }
  if (!again) return std::nullopt;
  recipe.execution = std::move(again->execution);
  return recipe;
}

// A race with `free`, or on memory that was just reused, is often a use after free in a schedule
// close by, and that says more.
void look_for_use_after_free(Trials& trials, Recipe& recipe, FaultKind& kind, bool against_free) {
  Recipe proposal = recipe;
  proposal.execution.environment.reuse = false;
  std::optional<Finding> found;
  if (recipe.execution.environment.reuse)
    found = trials.find(proposal, FaultKind::use_after_free, 0);
  if (!found && against_free) {
    proposal.execution.environment.fine = true;
    trials.context().options.races = false;
    found = trials.find(proposal, FaultKind::use_after_free, kThoroughTries);
    trials.context().options.races = !found;
  }
  if (!found) return;
  recipe.execution = std::move(found->execution);
  kind = FaultKind::use_after_free;
}

}  // namespace

Failure shrink(const Context& context, Finding found, ScheduleNumber number) {
  Trials trials(context);
  StressOptions& options = trials.context().options;
  if (std::exchange(options.mode, Mode::controlled) == Mode::threads) {
    options.races = found.kind == FaultKind::data_race;
  }

  // Waiting out the full limits on every try would take hours. The result is confirmed with them.
  const StressOptions full = options;
  const auto hurry = [&](bool on) {
    options.step_limit = on ? std::min<std::uint64_t>(full.step_limit, 30'000) : full.step_limit;
    options.hang_time = on && found.hung ? full.hang_time / 50 : full.hang_time;
  };
  const bool stalls = found.kind == FaultKind::livelock || found.kind == FaultKind::blocking;
  const bool starts_threads =
      context.subject.is_program() || found.threads > found.execution.plan.threads();
  hurry(found.hung);
  if (std::optional<Recipe> whole = confirm(trials, found, context, number)) {
    FaultKind kind = found.kind;
    if (kind == FaultKind::data_race)
      look_for_use_after_free(trials, *whole, kind, found.against_free);
    hurry(stalls || found.hung);
    const Recipe small =
        full.shrink ? Shrinker(trials, *whole, kind, starts_threads).run() : *whole;
    hurry(false);
    for (const Recipe& recipe : {small, *whole}) {
      std::optional<Finding> traced = trials.follow(recipe, true);
      if (traced &&
          (traced->kind == kind || (!is_failure(traced->kind) && !traced->graph.empty()))) {
        return {recipe.prelude, std::move(*traced), Mode::controlled, options.races, true};
      }
    }
  }
  return {{}, std::move(found), context.options.mode, context.options.races, false};
}

}  // namespace heddle::detail
