#include "order/inference.hpp"

#include <unordered_map>

#include "order/learner.hpp"

namespace heddle::detail {
namespace {

std::unique_ptr<Theory> theory_for(const Encoding& encoding, const Problem& problem,
                                   Budget& budget) {
  const Family family = encoding.model.family;
  if (encoding.model.is_container()) return make_container_theory(encoding, problem.steps, budget);
  // A cell that was forgotten could have held any value, so there a read does not name its write.
  const bool suits =
      !problem.forgetful && (family == Family::register_ || family == Family::multi_register ||
                             (family == Family::kv && !(encoding.appends && encoding.denies)));
  return suits ? make_cell_theory(encoding, problem.steps, budget) : nullptr;
}

// As in the search, a pending step holds up nothing.
void keep_threads_in_order(const Problem& problem, std::span<const Position> positions,
                           Constraints& constraints) {
  std::unordered_map<std::uint32_t, Node> last;
  for (Node node = 0; node < positions.size(); ++node) {
    const Step& step = problem.steps[positions[node]];
    Node& before = last.try_emplace(problem.threads[step.index], none).first->second;
    if (before != none) constraints.require({constraints.pairs.before(before, node)});
    if (!step.pending()) before = node;
  }
}

// A pass, or else undecided, with the first step that is not legal as its suspect.
Finding run(const Problem& problem, std::span<const Position> order, Machine& machine,
            Budget& budget) {
  machine.start(problem);
  Word undo = 0;
  for (std::uint32_t done = 0; done < order.size(); ++done) {
    budget.tick();
    const Step& step = problem.steps[order[done]];
    if (step.observer ? machine.obstacle(step) != none : !machine.apply(step, 0, undo)) {
      return {.ordered = done, .suspects = {order[done], none, none, none}};
    }
  }
  return Finding::pass();
}

}  // namespace

Finding infer_order(const Encoding& encoding, const Problem& problem, Machine& machine,
                    std::uint64_t allowance, Budget& budget, Order order) {
  const std::unique_ptr<Theory> theory = theory_for(encoding, problem, budget);
  if (!theory || problem.steps.empty()) return {};
  const std::span<const Step> steps = problem.steps;
  const std::uint64_t give_up_at = budget.spent() + allowance;
  std::vector<Rank> deadlines;
  budget.assign(deadlines, steps.size());
  for (Position position = 0; position < steps.size(); ++position) {
    deadlines[position] = steps[position].optional ? Theory::left_out : steps[position].ret;
  }
  const std::optional<Finding> plain = theory->choose(deadlines);
  if (!plain || plain->failed()) return plain.value_or(Finding{});

  std::vector<Node> nodes;
  std::vector<Position> positions;
  std::vector<Interval> intervals;
  budget.assign(nodes, steps.size(), none);
  for (Position position = 0; position < steps.size(); ++position) {
    if (deadlines[position] == Theory::left_out) continue;
    nodes[position] = static_cast<Node>(positions.size());
    positions.push_back(position);
    intervals.push_back({steps[position].call, deadlines[position]});
  }
  Pairs pairs;
  if (!pairs.build(intervals, allowance / 2, budget)) return {};
  Constraints constraints(pairs, budget);
  if (!problem.threads.empty()) keep_threads_in_order(problem, positions, constraints);
  if (const Finding found = theory->constrain(nodes, intervals, constraints); found.failed()) {
    return found;
  }
  Learner learner(constraints, intervals, budget);
  const Verdict verdict = learner.solve(give_up_at);
  if (verdict == Verdict::not_linearizable) {
    return Finding::infer_failure(positions[learner.trouble()]);
  }
  if (verdict == Verdict::unknown) return {};
  std::vector<Position> found = learner.order();
  for (Position& entry : found) entry = positions[entry];
  const Finding finding = run(problem, found, machine, budget);
  if (finding.passed() && order != nullptr) order->swap(found);
  return finding;
}

}  // namespace heddle::detail
