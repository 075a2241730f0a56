#include "witness/window.hpp"

namespace heddle::detail {
namespace {

Trial empty_like(const Problem& problem) {
  return {{}, problem.threads, problem.forgetful, {problem.known.begin(), problem.known.end()}};
}

Rank end_of(const Step& step) { return step.pending() ? step.call : step.ret; }

// An observer that may be left out says nothing.
void add_optional(Trial& trial, Step step) {
  step.optional = true;
  if (!step.observer) trial.steps.push_back(step);
}

void add_until(Trial& trial, Step step, Rank end) {
  if (step.ret <= end) return trial.steps.push_back(step);
  step.ret = never;
  add_optional(trial, step);
}

template <class Visit>
void for_each_cell(const Encoding& encoding, const Step& step, Visit visit) {
  if (!step.spans) return visit(step.cell);
  const auto list = encoding.list(step);
  const bool triples = step.code == Code::txn;
  for (std::size_t i = triples ? 1 : 0; i < list.size(); i += triples ? 3 : 1) visit(list[i]);
}

// The steps called from `start` on, up to `end`. What earlier steps did is forgotten, and those of
// them that were still running are optional: they may already have had their effect.
Trial between(const Encoding& encoding, const Problem& problem, Rank start, Rank end,
              Budget& budget) {
  Trial trial{{}, problem.threads};
  std::vector<bool> changed(encoding.cells);
  for (const Step& step : problem.steps) {
    budget.tick();
    if (step.call > end) break;
    // A step on several cells may have been partly overwritten by one that is forgotten. Taking it
    // again would undo that, and leaving it out would lose the rest, so its cells are forgotten
    // too.
    if (!step.observer && (step.ret < start || (step.spans && step.call < start))) {
      trial.forgetful = true;
      for_each_cell(encoding, step, [&](Id cell) { changed[cell] = true; });
    }
    if (step.ret < start) continue;
    if (step.call < start && step.ret <= end) {
      add_optional(trial, step);
    } else {
      add_until(trial, step, end);
    }
  }
  if (!trial.forgetful) return trial;
  for (const Step& step : trial.steps) {
    for_each_cell(encoding, step, [&](Id cell) {
      if (!changed[cell]) trial.known.push_back(cell);
      changed[cell] = true;
    });
  }
  return trial;
}

}  // namespace

Trial window(const Encoding& encoding, const Problem& problem, std::span<const Position> suspects,
             std::size_t reach, Budget& budget) {
  const std::span<const Step> steps = problem.steps;
  if (encoding.model.is_container()) {
    const auto near = [&](Position position) { return is_near(position, suspects, reach); };
    return with_values(encoding, problem, near, budget);
  }
  const Position suspect = suspects[0];
  const Rank end = end_of(steps[suspect]);
  // A user's state cannot be forgotten.
  if (encoding.model.family == Family::custom || reach >= suspect) return prefix(problem, end);
  return between(encoding, problem, steps[suspect - reach].call, end, budget);
}

Trial prefix(const Problem& problem, Rank end) {
  Trial trial = empty_like(problem);
  for (const Step& step : problem.steps) {
    if (step.call > end) break;
    add_until(trial, step, end);
  }
  return trial;
}

Trial loosened(const Problem& problem, const Keep& keep) {
  Trial trial = empty_like(problem);
  trial.steps.reserve(problem.steps.size());
  for (Position position = 0; position < problem.steps.size(); ++position) {
    if (keep(position)) {
      trial.steps.push_back(problem.steps[position]);
    } else {
      add_optional(trial, problem.steps[position]);
    }
  }
  return trial;
}

Trial with_cells(const Problem& problem, const std::function<bool(Id)>& keep) {
  Trial trial = empty_like(problem);
  for (const Step& step : problem.steps) {
    if (step.spans || keep(step.cell)) trial.steps.push_back(step);
    if (!problem.forgetful && !step.spans) trial.known.push_back(step.cell);
  }
  trial.forgetful = true;
  std::erase_if(trial.known, [&](Id cell) { return !keep(cell); });
  std::sort(trial.known.begin(), trial.known.end());
  trial.known.erase(std::unique(trial.known.begin(), trial.known.end()), trial.known.end());
  return trial;
}

Trial with_values(const Encoding& encoding, const Problem& problem, const Keep& keep,
                  Budget& budget) {
  const std::span<const Step> steps = problem.steps;
  std::vector<bool> kept(encoding.values.size());
  Rank first_refusal = never;
  Rank last_refusal = 0;
  for (Position position = 0; position < steps.size(); ++position) {
    budget.tick();
    const Step& step = steps[position];
    if (!keep(position)) continue;
    if (has_value(step)) {
      kept[step.a] = true;
    } else if (step.code == Code::add) {
      first_refusal = std::min(first_refusal, step.call);
      last_refusal = std::max(last_refusal, step.ret);
    }
  }
  // A refusal rests on the size, so the values that may be inside during one must stay.
  if (first_refusal != never) {
    std::vector<std::int32_t> inside;
    budget.assign(inside, kept.size());
    for (const Step& step : steps) {
      if (!has_value(step) || step.observer) continue;
      if (step.code == Code::add && step.call < last_refusal) ++inside[step.a];
      if (step.code == Code::remove && step.ret < first_refusal) --inside[step.a];
    }
    for (const Step& step : steps) {
      if (has_value(step) && inside[step.a] > 0) kept[step.a] = true;
    }
  }
  Trial trial = empty_like(problem);
  for (Position position = 0; position < steps.size(); ++position) {
    budget.tick();
    const Step& step = steps[position];
    if (has_value(step) ? kept[step.a] : step.blind || keep(position)) trial.steps.push_back(step);
  }
  return trial;
}

}  // namespace heddle::detail
