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

// From the operations that a contract made of the calls, back to the calls.
void Engine::report_calls(const History& history, CheckResult& result) const {
  const Lowering& lowering = encoding_.lowering;
  result.ordered = std::min(result.ordered, history.size());
  if (const auto& breach = lowering.breach()) {
    if (!options_.witness) return;
    const Operation& op = history[breach->index];
    result.witness = {breach->index};
    result.culprit = breach->index;
    result.explanation = history.describe(op) + " on line " + place_of(history, op) +
                         " is wrong in any order: " + breach->why + '.';
    return;
  }
  for (std::vector<std::size_t>* const indices : {&result.witness, &result.linearization}) {
    std::vector<bool> listed(indices->empty() ? 0 : history.size());
    std::vector<std::size_t> calls;
    for (const std::size_t part : *indices) {
      const std::size_t call = lowering.origin(part);
      if (!listed[call]) calls.push_back(call);
      listed[call] = true;
    }
    *indices = std::move(calls);
  }
  if (!result.culprit) return;
  const Operation& part = lowering.history()[*result.culprit];
  result.culprit = lowering.origin(*result.culprit);
  const auto terms = model_.contract().find(history.name(history[*result.culprit]));
  if (terms != model_.contract().end() && terms->second.gives_up == Terms::GivesUp::overlapped &&
      part.has_result() &&
      is_giving_up(model_.find(lowering.history().name(part)), part.result())) {
    result.explanation += " No other call overlaps it, so it may not give up.";
  }
}

void Engine::report_unknown(const Outcome& outcome, CheckResult& result) const {
  const History& history = encoding_.lowering.history();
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
