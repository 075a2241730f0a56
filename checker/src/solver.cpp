#include "solver.hpp"

#include "monitors/screen.hpp"
#include "order/inference.hpp"

namespace heddle::detail {
namespace {

// Beyond this the allowances would overflow, and no check lives to see them used up.
constexpr unsigned last_round = 16;

}  // namespace

Solver::Solver(const Encoding& encoded, const Techniques& allowed)
    : encoding(encoded),
      techniques(allowed),
      machine(encoded.model.is_container()
                  ? make_container_machine(encoded, budget, techniques.lookahead)
                  : make_cell_machine(encoded, budget, techniques.lookahead)),
      depth_first_(techniques, budget),
      sweep_(techniques, budget) {
  const Family family = encoding.model.family;
  if (encoding.model.is_container()) monitor_ = make_container_monitor(encoding, *machine, budget);
  if (family == Family::register_ || family == Family::kv) {
    monitor_ = make_register_monitor(encoding, budget);
  }
  if (family == Family::set || family == Family::map) monitor_ = make_key_monitor(budget);
  if ((family == Family::queue || family == Family::stack) && !encoding.model.capacity) {
    matching_ = std::make_unique<Matching>(family == Family::stack, budget);
  }
}

Finding Solver::solve(const Problem& problem, unsigned round, Order order) {
  const Finding finding = solve_whole(problem, round, order);
  if (finding.decided() || !techniques.windows || finding.suspects[0] == none) return finding;
  // A search that is stuck far into a history would have to undo all of it to prove a failure.
  const std::size_t largest = std::size_t{256} << 2 * std::min(round, last_round);
  if (!failing_window(problem, finding, round, std::min(largest, problem.steps.size() / 2))) {
    return finding;
  }
  return {Verdict::not_linearizable, finding.ordered, finding.suspects};
}

Finding Solver::solve_whole(const Problem& problem, unsigned round, Order order) {
  Finding best = monitor(problem, order);
  const auto decided_by = [&](const Finding& finding) {
    const bool further = finding.suspects[0] != none && finding.ordered >= best.ordered;
    if (finding.decided() || further) best = finding;
    return finding.decided();
  };
  if (best.decided() || decided_by(match(problem, round, order))) return best;

  Rules* rules = techniques.sweep && problem.threads.empty() ? machine->single_cell() : nullptr;
  const std::uint64_t allowance = patience(problem, round);
  const auto sweep = [&] {
    const std::uint32_t beam = techniques.beam << 2 * std::min(round, 13U);
    return rules != nullptr && decided_by(sweep_.run(problem, *rules, allowance, beam, order));
  };
  const auto search = [&](DepthFirst::Manner manner) {
    return decided_by(depth_first_.run(problem, *machine, allowance, order, manner));
  };
  // A plain search is quickest, unless several steps may be left out.
  const bool is_long = problem.steps.size() >= techniques.long_from || round > 0;
  const auto optional = [&](const Step& step) { return is_long ? step.optional : step.pending(); };
  const bool branchy = !techniques.depth_first ||
                       std::count_if(problem.steps.begin(), problem.steps.end(), optional) > 3;
  if (branchy && is_long) {
    if (decided_by(reason(problem, round, order))) return best;
    using enum DepthFirst::Manner;
    if (techniques.thrift && holds_plain_values() && search(round % 2 == 0 ? thrifty : miserly)) {
      return best;
    }
  }
  // With no twins among them, the sweep would try each pending append at every turn.
  const bool sweep_first = branchy && !(is_long && encoding.appends && techniques.depth_first);
  if (sweep_first && sweep()) return best;
  if ((techniques.depth_first || rules == nullptr) && search(DepthFirst::Manner::thorough)) {
    return best;
  }
  if (!(branchy && is_long) && decided_by(reason(problem, round, order))) return best;
  if (!sweep_first) sweep();
  return best;
}

Finding Solver::reason(const Problem& problem, unsigned round, Order order) {
  const Finding finding = techniques.screens ? screen(encoding, problem, budget) : Finding{};
  if (finding.failed() || !techniques.inference || encoding.only_search) return finding;
  return infer_order(encoding, problem, *machine, patience(problem, round) * 1024, budget, order);
}

bool Solver::holds_plain_values() const {
  const Family family = encoding.model.family;
  return family == Family::register_ || family == Family::mutex ||
         (family == Family::kv && !encoding.appends);
}

Finding Solver::monitor(const Problem& problem, Order order) {
  const auto loosened = [&](const Step& step) {
    return step.optional && !step.blind && !(step.pending() && encoding.model.is_container());
  };
  const bool applies = monitor_ && techniques.monitors && !encoding.only_search &&
                       !problem.forgetful && problem.threads.empty() && encoding.cells == 1 &&
                       !encoding.spanning &&
                       std::none_of(problem.steps.begin(), problem.steps.end(), loosened);
  return applies ? monitor_->run(problem.steps, order) : Finding{};
}

Finding Solver::match(const Problem& problem, unsigned round, Order order) {
  if (!matching_ || !techniques.matching || !problem.threads.empty()) return {};
  const std::optional<Problem> removals = matching_->prepare(problem.steps);
  if (!removals) return {};
  Finding finding = depth_first_.run(*removals, *matching_, patience(problem, round), nullptr);
  if (finding.passed()) {
    return monitor_->run(matching_->renamed(), order).passed() ? finding : Finding{};
  }
  if (finding.suspects[0] != none) finding.suspects[0] = matching_->original(finding.suspects[0]);
  return finding;
}

std::optional<Trial> Solver::failing_window(const Problem& problem, const Finding& finding,
                                            unsigned round, std::size_t largest) {
  for (std::size_t reach = 4; reach <= largest; reach *= 4) {
    Trial trial = window(encoding, problem, finding.suspects, reach, budget);
    if (trial.steps.size() == problem.steps.size() && reach >= problem.steps.size()) break;
    const std::size_t ordered = budget.ordered;
    const bool failed = solve_whole(trial.problem(), round, nullptr).failed();
    budget.ordered = ordered;
    if (failed) return trial;
  }
  return std::nullopt;
}

Finding Solver::search(const Problem& problem, Machine& stand_in, unsigned round) {
  return depth_first_.run(problem, stand_in, patience(problem, round), nullptr);
}

void Solver::recover() {
  depth_first_.release();
  sweep_.release();
}

std::uint64_t Solver::patience(const Problem& problem, unsigned round) const {
  // In proportion to the length, which pays for coming back to the same place in the next round.
  const std::uint64_t first = techniques.effort * (1 + problem.steps.size() / 4096);
  return std::min(first << 2 * std::min(round, last_round), std::uint64_t{1} << 52);
}

}  // namespace heddle::detail
