// The public entry points, and how what the engine found becomes a CheckResult.
#include <heddle/histories/detail/place.hpp>

#include "engine.hpp"
#include "witness/witness.hpp"

namespace heddle::detail {
namespace {

std::string cause_of(std::optional<Limit> limit) {
  if (!limit)
    return "Threads' calls and returns tie, and the order across independent keys is open";
  switch (*limit) {
    case Limit::time:
      return "The time limit was reached";
    case Limit::memory:
      return "The memory limit was reached";
    case Limit::work:
      return "The work limit was reached";
    default:
      return "The check was stopped";
  }
}

}  // namespace

// A step takes effect just after the latest call among it and those before it. Sorting by that rank
// merges the parts into one order that keeps real time.
void Engine::note_order(std::size_t part, const std::vector<Position>& order) {
  const std::span<const Step> steps = encoding_.part(part);
  auto slot = effects_.begin() + (steps.data() - encoding_.part(0).data());
  Rank latest = 0;
  for (const Position position : order) {
    latest = std::max(latest, steps[position].call);
    *slot++ = {latest, steps[position].index};
  }
}

void Engine::report_pass(CheckResult& result) {
  if (!options_.linearization) return;
  Budget& budget = solvers_[0]->budget;
  std::vector<std::uint32_t> sorted;
  Sorter().sort(
      effects_.size(), [&](std::uint32_t i) { return effects_[i].first; }, sorted, budget);
  budget.expect(sorted.size() * sizeof(std::size_t));
  result.linearization.reserve(sorted.size());
  for (const std::uint32_t i : sorted) {
    if (effects_[i].second != none) result.linearization.push_back(effects_[i].second);
  }
}

void Engine::report_failure(const Outcome& outcome, CheckResult& result) {
  if (!options_.witness) return;
  Solver& solver = *solvers_[0];
  const Problem part = problem(outcome.part);
  Witness witness;
  Alternatives alternatives;
  bool finished = false;
  try {
    shrink(solver, part, outcome.finding, outcome.round, witness);
    alternatives = find_alternatives(solver, witness, outcome.round);
    finished = true;
  } catch (Limit) {
    solver.recover();
  } catch (const std::bad_alloc&) {
    solver.recover();
  }
  if (witness.core.steps.empty()) {
    result.explanation = "A limit was reached before the failure could be narrowed down.";
    return;
  }
  result.witness = with_context(encoding_, part, witness);
  result.culprit = witness.culprit.index;
  result.explanation = finished ? explain(encoding_, witness, alternatives)
                                : "These operations cannot be ordered. A limit was reached before "
                                  "they could be narrowed down further.";
  if (!finished) result.culprit.reset();
}

void Engine::report_unknown(const History& history, const Outcome& outcome,
                            CheckResult& result) const {
  result.explanation = cause_of(outcome.limit);
  if (outcome.limit) {
    result.explanation += " with " + std::to_string(outcome.ordered) + " of " +
                          std::to_string(history.size()) + " operations in order";
  }
  if (outcome.finding.suspects[0] != none) {
    const Operation& op =
        encoding_.operation(encoding_.part(outcome.part)[outcome.finding.suspects[0]]);
    result.explanation += "; the search had got as far as line " + place_of(history, op);
  }
  result.explanation += '.';
}

}  // namespace heddle::detail

namespace heddle {

struct Checker::Impl : detail::Engine {
  using Engine::Engine;
};

Checker::Checker(Model model, CheckOptions options)
    : impl_(std::make_unique<Impl>(std::move(model), std::move(options))) {}
Checker::Checker(Checker&&) noexcept = default;
Checker& Checker::operator=(Checker&&) noexcept = default;
Checker::~Checker() = default;

CheckResult Checker::check(const History& history) { return impl_->check(history); }

CheckResult check(const History& history, const Model& model, const CheckOptions& options) {
  return Checker(model, options).check(history);
}

std::string_view to_string(Verdict verdict) {
  if (verdict == Verdict::unknown) return "unknown";
  return verdict == Verdict::linearizable ? "linearizable" : "not-linearizable";
}

}  // namespace heddle
