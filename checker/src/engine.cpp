#include "engine.hpp"

#include <exception>
#include <mutex>
#include <system_error>
#include <thread>

namespace heddle::detail {
namespace {

constexpr unsigned all_rounds = ~0U;
// Fewer operations than this are not worth starting a thread for, at first sight.
constexpr std::size_t least_for_threads = 20'000;

}  // namespace

// One turn for each part that is still undecided.
struct Engine::Round {
  unsigned number = 0;
  bool fresh = true;  // whether no part has had a turn yet
  std::size_t count = 0;
  std::size_t batch = 1;
  bool shared = false;
  std::atomic<std::size_t> next = 0;
  // The lowest part that has failed. Lower ones still get their turn, so that the failure that is
  // reported does not depend on the threads' timing.
  std::atomic<std::size_t> failed_part = ~std::size_t{0};
  std::atomic<bool> stopped = false;

  std::mutex mutex = {};  // guards the rest, and Engine::undecided_
  Finding failure = {};
  std::optional<Limit> limit = std::nullopt;
  std::exception_ptr error = nullptr;

  std::unique_lock<std::mutex> lock() {
    return shared ? std::unique_lock(mutex) : std::unique_lock<std::mutex>();
  }
};

Engine::Engine(Model model, CheckOptions options, Techniques techniques)
    : model_(std::move(model)),
      options_(std::move(options)),
      techniques_(techniques),
      encoding_(ModelSpec::of(model_)) {
  if (options_.jobs == 0) options_.jobs = std::max(1U, std::thread::hardware_concurrency());
  solvers_.push_back(std::make_unique<Solver>(encoding_, techniques_));
}

CheckResult Engine::check(const History& history) {
  CheckResult result = check_parts(history);
  if (!model_.contract().empty()) report_calls(history, result);
  return result;
}

CheckResult Engine::check_parts(const History& history) {
  limits_.start(options_);
  for (const auto& solver : solvers_) solver->budget.start(limits_);
  solvers_[0]->techniques = techniques_;
  CheckResult result;
  Outcome outcome;
  try {
    outcome = decide(history);
    if (outcome.verdict == Verdict::linearizable) report_pass(result);
  } catch (Limit limit) {
    outcome = {.limit = limit};
  } catch (const std::bad_alloc&) {
    outcome = {.limit = Limit::memory};
  }
  result.verdict = outcome.verdict;
  result.ordered = outcome.verdict == Verdict::linearizable ? history.size() : outcome.ordered;
  if (outcome.verdict == Verdict::not_linearizable && !encoding_.lowering.breach()) {
    report_failure(outcome, result);
  }
  if (outcome.verdict == Verdict::unknown) report_unknown(outcome, result);
  for (const auto& solver : solvers_) result.work += solver->budget.spent();
  return result;
}

// Where ranks cannot say exactly how threads' ties are ordered (see Ties), the stricter and the
// looser ranks each get a try. What is left needs each thread kept in order, and over all keys at
// once: at one instant, thread 1 may write x and then find y unwritten, and thread 2 write y and
// then find x unwritten, and each key alone is fine.
Engine::Outcome Engine::decide(const History& history) {
  Budget& budget = solvers_[0]->budget;
  by_threads_ = false;
  const bool exact = encoding_.encode(history, Ties::strict, techniques_.split, budget);
  if (encoding_.lowering.breach()) return {.verdict = Verdict::not_linearizable};
  if (exact) return solve_parts(0, all_rounds);
  // The ways that could still settle it take turns, as the parts do. No ranks are strict enough for
  // a bulk call, whose operations are in order and yet each may take effect anywhere within it.
  bool strict = !encoding_.chained, loose = true, threaded = true;
  for (unsigned round = 0; strict || threaded; ++round) {
    const auto attempt = [&](Ties ties, bool by_threads) {
      by_threads_ = by_threads;
      if (round > 0 || ties == Ties::loose) {
        encoding_.encode(history, ties, techniques_.split && !by_threads, budget);
      }
      return solve_parts(round, int{strict} + int{loose} + int{threaded} > 1 ? 1 : all_rounds);
    };
    if (strict) {
      const Outcome outcome = attempt(Ties::strict, false);
      if (outcome.verdict == Verdict::linearizable || outcome.limit) return outcome;
      strict = outcome.verdict == Verdict::unknown;
    }
    if (loose) {
      const Outcome outcome = attempt(Ties::loose, false);
      if (outcome.verdict == Verdict::not_linearizable || outcome.limit) return outcome;
      loose = outcome.verdict == Verdict::unknown;
    }
    if (threaded) {
      const Outcome outcome = attempt(Ties::loose, true);
      threaded = outcome.verdict == Verdict::unknown;
      // Independent objects that are not joined may each pass, and yet not together.
      const bool apart = outcome.verdict == Verdict::linearizable && encoding_.part_count() > 1;
      if (outcome.limit || (!threaded && !apart)) return outcome;
    }
  }
  return {};
}

Problem Engine::problem(std::size_t part) const {
  return {encoding_.part(part), by_threads_ ? encoding_.threads() : std::span<const Id>()};
}

Engine::Outcome Engine::solve_parts(unsigned first, unsigned rounds) {
  limits_.settled.store(0, std::memory_order_relaxed);
  undecided_.clear();
  if (options_.linearization) {
    solvers_[0]->budget.assign(effects_, encoding_.history->size(), {never, none});
  }
  Outcome outcome;
  for (unsigned number = first; number - first < rounds; ++number) {
    retried_.swap(undecided_);
    undecided_.clear();
    Round round{.number = number, .fresh = number == first};
    round.count = round.fresh ? encoding_.part_count() : retried_.size();
    if (options_.jobs > 1 && round.count > 1 &&
        (number > 0 || encoding_.history->size() >= least_for_threads)) {
      work_on_all_threads(round);
    } else {
      round.batch = round.count;
      work(*solvers_[0], round);
    }
    if (round.error) std::rethrow_exception(round.error);
    std::sort(undecided_.begin(), undecided_.end(),
              [](const Undecided& x, const Undecided& y) { return x.part < y.part; });

    outcome = {.ordered = limits_.settled.load(std::memory_order_relaxed), .round = number};
    for (const Undecided& part : undecided_) outcome.ordered += part.finding.ordered;
    if (round.failure.failed()) {
      return {Verdict::not_linearizable,
              outcome.ordered + round.failure.ordered,
              std::nullopt,
              round.failed_part,
              round.failure,
              number};
    }
    if (undecided_.empty()) return {.verdict = Verdict::linearizable};
    outcome.part = undecided_[0].part;
    outcome.finding = undecided_[0].finding;
    const auto given_up = [](const Undecided& part) { return part.limit.has_value(); };
    if (round.limit || std::all_of(undecided_.begin(), undecided_.end(), given_up)) {
      outcome.limit = round.limit ? round.limit : undecided_[0].limit;
      break;
    }
  }
  return outcome;
}

void Engine::work(Solver& solver, Round& round) {
  std::vector<Position> order;
  std::size_t settled = 0;
  const auto take_turn = [&](Undecided entry) {
    const Problem part = problem(entry.part);
    solver.budget.ordered = entry.finding.ordered;
    try {
      if (!entry.limit && !round.stopped.load(std::memory_order_relaxed)) {
        entry.finding = solver.solve(part, round.number, options_.linearization ? &order : nullptr);
      }
    } catch (Limit limit) {
      entry.limit = limit;
    } catch (const std::bad_alloc&) {
      entry.limit = Limit::memory;
    }
    if (entry.finding.passed()) {
      settled += part.steps.size();
      if (options_.linearization) note_order(entry.part, order);
      return;
    }
    solver.recover();
    const auto lock = round.lock();
    if (!entry.finding.failed()) {
      entry.finding.ordered = static_cast<std::uint32_t>(solver.budget.ordered);
      undecided_.push_back(entry);
      // A part that runs out of memory gives it back, and the others may still hold a failure.
      if (entry.limit && entry.limit != Limit::memory) {
        round.limit = entry.limit;
        round.stopped = true;
      }
    } else if (entry.part < round.failed_part) {
      round.failed_part = entry.part;
      round.failure = entry.finding;
    }
  };
  for (std::size_t first = 0; (first = round.next.fetch_add(round.batch)) < round.count;) {
    for (std::size_t i = first; i < std::min(first + round.batch, round.count); ++i) {
      const Undecided entry = round.fresh ? Undecided{i, {}, {}} : retried_[i];
      if (entry.part > round.failed_part.load(std::memory_order_relaxed)) break;
      if (round.fresh && round.stopped.load(std::memory_order_relaxed)) break;
      take_turn(entry);
      if (settled > 4096) limits_.settled += std::exchange(settled, 0);
    }
  }
  limits_.settled += settled;
}

void Engine::work_on_all_threads(Round& round) {
  const std::size_t jobs = std::min<std::size_t>(options_.jobs, round.count);
  round.batch = round.count / (jobs * 64) + 1;
  round.shared = true;
  while (solvers_.size() < jobs) {
    solvers_.push_back(std::make_unique<Solver>(encoding_, techniques_));
    solvers_.back()->budget.start(limits_);
  }
  const auto guarded_work = [&](Solver& solver) {
    try {
      work(solver, round);
    } catch (...) {
      const auto lock = round.lock();
      round.error = std::current_exception();
      round.stopped = true;
    }
  };
  std::vector<std::jthread> threads;
  try {
    for (std::size_t i = 1; i < jobs; ++i)
      threads.emplace_back(guarded_work, std::ref(*solvers_[i]));
  } catch (const std::system_error&) {
    round.shared = true;  // no more threads are to be had; those that there are do the work
  }
  guarded_work(*solvers_[0]);
}

}  // namespace heddle::detail
