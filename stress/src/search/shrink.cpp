#include "search/shrink.hpp"

#include <algorithm>
#include <set>

#include "search/reductions.hpp"
#include "search/search.hpp"
#include "search/trials.hpp"

namespace heddle::detail {
namespace {

// Schedules tried on a smaller scenario before giving it up.
constexpr unsigned kTries = 150;
constexpr unsigned kThoroughTries = 600;

// And on the scenario as it was found, to see a failure again or a better one.
constexpr unsigned kTriesAgain = 2000;

// Up to this many calls, removing two at once is tried as well: a push and its pop, say.
constexpr std::size_t kFewCalls = 12;

// A free-running failure up to this size is looked for under controlled schedules.
constexpr std::size_t kCapturable = 150;

// A part before that is longer is mostly needed, so the other parts get their turn first.
constexpr std::size_t kLongBefore = 64;

// In steps, a few seconds' worth. Context switches get a further allowance.
constexpr std::uint64_t kEffort = 50'000'000;

// Shrinking has what is left of `--time`, or else a quarter of it more, and at least this.
constexpr std::chrono::milliseconds kLeastTime(500);

class Shrinker {
 public:
  Shrinker(Trials& trials, Recipe recipe, FaultKind kind)
      : trials_(trials),
        subject_(trials.context().subject),
        best_(std::move(recipe)),
        kind_(kind) {}

  Recipe run() {
    trials_.allow(kEffort);
    drop_prelude();
    if (!subject_.has_own_scenarios() && !subject_.is_program()) shorten();
    trials_.allow(kEffort / 2);
    simplify_environment(kTries);
    drop_prelude();
    drop_decisions();
    drop_switches();
    return std::move(best_);
  }

 private:
  using Propose = Trials::Propose;

  [[nodiscard]] std::size_t calls() const { return best_.execution.plan.calls.size(); }
  [[nodiscard]] bool few_calls() const { return calls() <= kFewCalls; }

  void shorten() {
    simplify_environment(0);
    drop_decisions();
    const auto before = static_cast<std::size_t>(
        std::ranges::count(best_.execution.plan.calls, Part::before, &PlannedCall::part));
    drop_calls(0, before > kLongBefore ? before : 0);
    if (before > kLongBefore) drop_calls(0);
    for (bool smaller = true; smaller && !trials_.spent();) {
      simplify_environment(kTries);
      drop_calls(kTries);
      smaller = few_calls() && drop_pair();
      smaller = smaller || accept_any(with_less_parallelism(subject_, best_.execution), kTries);
      smaller = smaller || (few_calls() && drop_calls(kThoroughTries));
      while (accept_any(with_narrower_calls(subject_, best_.execution), kTries)) smaller = true;
    }
    trials_.allow(kEffort / 4);
    if (auto small = with_small_arguments(subject_, best_.execution))
      accept_any({std::move(*small)}, 0);
  }

  std::optional<Trials::Hit> find(std::size_t count, const Propose& propose, unsigned tries) {
    const auto allowed = [&](std::size_t index) {
      std::optional<Execution> proposal = propose(index);
      return proposal && subject_.allows(proposal->plan) ? std::move(proposal) : std::nullopt;
    };
    return trials_.find_among(best_.prelude, count, allowed, kind_, tries);
  }

  // Tries each proposal from the last to the first, on whatever is the best by then.
  void sweep(std::size_t count, const Propose& propose, unsigned tries) {
    while (std::optional<Trials::Hit> hit = find(count, propose, tries)) {
      best_.execution = std::move(hit->finding.execution);
      count = hit->index;
    }
  }

  bool accept_any(const std::vector<Execution>& proposals, unsigned tries) {
    std::optional<Trials::Hit> hit = find(
        proposals.size(), [&](std::size_t i) { return proposals[proposals.size() - 1 - i]; },
        tries);
    if (hit) best_.execution = std::move(hit->finding.execution);
    return hit.has_value();
  }

  void simplify_environment(unsigned tries) {
    while (accept_any(with_plainer_environment(best_.execution), tries)) {
    }
  }

  void drop_prelude() {
    for (std::size_t run = best_.prelude.size(); run > 0 && !trials_.spent(); run /= 2) {
      for (std::size_t end = best_.prelude.size(); end >= run && !trials_.spent(); end -= run) {
        Recipe proposal = best_;
        const auto last = proposal.prelude.begin() + static_cast<std::ptrdiff_t>(end);
        proposal.prelude.erase(last - static_cast<std::ptrdiff_t>(run), last);
        if (trials_.find(proposal, kind_, 0)) best_ = std::move(proposal);
      }
    }
  }

  void drop_decisions() {
    const auto without = [&](std::size_t index) -> std::optional<Execution> {
      if (index >= best_.execution.decisions.size()) return std::nullopt;
      Execution proposal = best_.execution;
      proposal.decisions.erase(proposal.decisions.begin() + static_cast<std::ptrdiff_t>(index));
      return proposal;
    };
    sweep(best_.execution.decisions.size(), without, 0);
  }

  // Whole threads, then runs of calls that halve in length. The `first` calls all stay.
  bool drop_calls(unsigned tries, std::size_t first = 0) {
    const std::size_t before = calls();
    std::vector<std::pair<std::size_t, std::size_t>> runs;  // of indices into `all`
    const std::vector<PlannedCall> all = best_.execution.plan.calls;
    for (std::size_t run = 1; run <= std::max<std::size_t>((before - first) / 3, 1); run *= 2) {
      for (std::size_t begin = first + (before - first) % run; begin < before; begin += run)
        runs.emplace_back(begin, begin + run);
    }
    const auto without = [&](std::size_t index) -> std::optional<Execution> {
      std::set<CallId> ids;
      const bool whole_thread = index >= runs.size();
      for (std::size_t i = whole_thread ? first : runs[index].first;
           i < (whole_thread ? before : runs[index].second); ++i) {
        if (!whole_thread || all[i].thread == index - runs.size()) ids.insert(all[i].id);
      }
      std::vector<std::size_t> indices;
      for (std::size_t i = 0; i < calls(); ++i) {
        if (ids.contains(best_.execution.plan.calls[i].id)) indices.push_back(i);
      }
      if (indices.empty() || (whole_thread && indices.size() == 1)) return std::nullopt;
      return without_calls(best_.execution, indices);
    };
    sweep(runs.size() + best_.execution.plan.threads(), without, tries);
    return calls() < before;
  }

  bool drop_pair() {
    std::vector<Execution> proposals;
    for (std::size_t second = calls(); second-- > 0;) {
      for (std::size_t first = second; first-- > 0;)
        proposals.push_back(without_calls(best_.execution, {first, second}));
    }
    return accept_any(proposals, kTries);
  }

  void join_turns() {
    const auto joined = [&](std::size_t index) -> std::optional<Execution> {
      if (index / kWaysToJoin >= best_.execution.turns.size()) return std::nullopt;
      return with_fewer_turns(best_.execution, index / kWaysToJoin, index % kWaysToJoin);
    };
    for (std::size_t turns = ~std::size_t{0}; best_.execution.turns.size() < turns;) {
      turns = best_.execution.turns.size();
      std::size_t count = turns * kWaysToJoin;
      while (std::optional<Trials::Hit> hit = find(count, joined, 0)) {
        count = hit->index;
        if (hit->finding.execution.turns.size() < best_.execution.turns.size())
          best_.execution = std::move(hit->finding.execution);
      }
    }
  }

  static std::pair<std::size_t, std::size_t> cost(const Execution& execution) {
    return {execution.decisions.size(), execution.turns.size()};
  }

  // Joining turns finds a local minimum; other failing schedules of the scenario may be calmer.
  void drop_switches() {
    constexpr unsigned kRestartsInVain = 2;
    join_turns();
    drop_decisions();
    for (unsigned in_vain = 0;
         in_vain < kRestartsInVain &&
         (best_.execution.turns.size() > 3 || best_.execution.decisions.size() > 1);) {
      const Execution kept = best_.execution;
      Execution unscheduled = kept;
      unscheduled.turns.clear();
      if (!accept_any({std::move(unscheduled)}, kTriesAgain)) break;
      join_turns();
      drop_decisions();
      if (cost(best_.execution) < cost(kept)) continue;
      best_.execution = kept;
      ++in_vain;
    }
  }

  Trials& trials_;
  const Subject& subject_;
  Recipe best_;
  FaultKind kind_;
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
    again = trials.find(recipe, found.kind, 5 * kTriesAgain);
  } else {
    again = trials.find(recipe, found.kind, found.hung ? 0 : 2 * kTries);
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
    found = trials.find(proposal, FaultKind::use_after_free, kTriesAgain);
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
  hurry(found.hung);
  if (std::optional<Recipe> whole = confirm(trials, found, context, number)) {
    FaultKind kind = found.kind;
    if (kind == FaultKind::data_race)
      look_for_use_after_free(trials, *whole, kind, found.against_free);
    if (full.time) {
      const auto more = std::max<std::chrono::nanoseconds>(*full.time / 4, kLeastTime);
      trials.stop_at(std::max(context.started + *full.time, Trials::Clock::now() + more));
    }
    // What the quick way finds may not fail in a fresh process.
    for (int round = full.shrink ? 0 : 2; round < 3; ++round) {
      hurry(stalls || found.hung);
      const Recipe recipe = round < 2 ? Shrinker(trials, *whole, kind).run() : *whole;
      const bool late = full.shrink && trials.is_late();
      hurry(false);
      std::optional<Finding> traced = trials.follow(recipe, true);
      if (traced &&
          (traced->kind == kind || (!is_failure(traced->kind) && !traced->graph.empty()))) {
        return {recipe.prelude, std::move(*traced), Mode::controlled, options.races, true, late};
      }
      trials.take_one_by_one();
    }
  }
  return {{}, std::move(found), context.options.mode, context.options.races, false};
}

}  // namespace heddle::detail
