// Narrows a failure down, from coarse to fine: a window of time, then keys or values, then steps.
#include "witness/witness.hpp"

namespace heddle::detail {
namespace {

class Shrinker {
 public:
  Shrinker(Solver& solver, const Problem& problem, unsigned round, Witness& witness)
      : solver_(solver),
        encoding_(solver.encoding),
        core_(witness.core),
        witness_(witness),
        round_(round),
        give_up_at_(solver.budget.spent() * 3 + 20'000'000 + 8 * problem.steps.size()) {}

  void run(const Problem& problem, const Finding& finding) {
    const bool container = encoding_.model.is_container();
    inferred_ = finding.inferred && !container;
    start(problem, finding);
    if (container) {
      drop_values();
      drop_observers();
      find_culprit();
      if (compulsory(core_).size() > few) {
        adopt(prefix(core_.problem(), witness_.culprit.ret));
        loosen();
      }
      witness_.scene = prefix(core_.problem(), witness_.culprit.ret);
      return;
    }
    find_culprit();
    if (witness_.culprit.ret < last_return(core_)) {
      adopt(prefix(core_.problem(), witness_.culprit.ret));
    }
    if (witness_.scene.steps.empty()) witness_.scene = core_;
    if (encoding_.cells > 1 && encoding_.model.family != Family::custom) {
      drop_observers();
      if (encoding_.model.family != Family::multi_register) drop_cells();
    }
    const bool mutex = encoding_.model.family == Family::mutex;
    if (!mutex || core_.steps.size() <= 64 || !drop_holds(problem)) loosen();
    if (mutex && compulsory(core_).size() > most_of_a_mutex) drop_holds(problem);
    // Where threads tie, a prefix is looser than the steps that it ends among, and may have passed.
    const auto is_culprit = [&](const Step& step) { return step.index == witness_.culprit.index; };
    if (std::none_of(core_.steps.begin(), core_.steps.end(), is_culprit)) {
      find_culprit();
      witness_.scene = {};
    }
  }

 private:
  static constexpr std::size_t few = 12;

  static std::vector<std::uint32_t> compulsory(const Trial& trial, bool only_observers = false) {
    std::vector<Position> positions;
    for (Position position = 0; position < trial.steps.size(); ++position) {
      const Step& step = trial.steps[position];
      if (only_observers ? step.observer : !step.optional) positions.push_back(position);
    }
    return positions;
  }

  static Rank last_return(const Trial& trial) {
    Rank last = 0;
    for (const Step& step : trial.steps) last = step.pending() ? last : std::max(last, step.ret);
    return last;
  }

  static Rank last_compulsory_return(const Trial& trial) {
    Rank last = 0;
    for (const Step& step : trial.steps) last = step.optional ? last : std::max(last, step.ret);
    return last;
  }

  void start(const Problem& problem, const Finding& finding) {
    std::optional<Trial> trial =
        finding.inferred ? around_suspects(problem, finding) : by_suspects_values(problem, finding);
    if (trial) {
      core_ = std::move(*trial);
      // The values left out may be among the culprit's alternatives.
      find_culprit();
      const auto is_culprit = [&](const Step& step) {
        return step.index == witness_.culprit.index;
      };
      const auto position = static_cast<Position>(
          std::find_if(problem.steps.begin(), problem.steps.end(), is_culprit) -
          problem.steps.begin());
      witness_.scene = window(encoding_, problem, {&position, 1}, 64, solver_.budget);
    } else if (auto near =
                   solver_.failing_window(problem, finding, round_, 4 * problem.steps.size())) {
      core_ = std::move(*near);
    } else {
      solver_.budget.expect(problem.steps.size_bytes());
      core_ = prefix(problem, never);
    }
  }

  // The register's monitor names the two values that clash, however many threads there are.
  std::optional<Trial> by_suspects_values(const Problem& problem, const Finding& finding) {
    if (encoding_.model.family != Family::register_ || finding.suspects[1] == none) return {};
    const auto suspected = [&](Position position) {
      return std::count(finding.suspects.begin(), finding.suspects.end(), position) != 0;
    };
    Trial trial = with_values(encoding_, problem, suspected, solver_.budget);
    if (!solver_.solve_whole(trial.problem(), round_, nullptr).failed()) return {};
    return trial;
  }

  // Makes all steps optional but those near the suspects.
  std::optional<Trial> around_suspects(const Problem& problem, const Finding& finding) {
    if (encoding_.model.is_container()) return {};
    for (std::size_t reach = 0; reach * 4 < problem.steps.size(); reach = reach * 4 + 8) {
      const auto near = [&](Position position) {
        return is_near(position, finding.suspects, reach);
      };
      Trial trial = loosened(problem, near);
      trial = prefix(trial.problem(), last_compulsory_return(trial));
      solver_.budget.spend(trial.steps.size());
      if (solver_.reason(trial.problem(), round_, nullptr).failed()) return trial;
    }
    return {};
  }

  bool exhausted() const { return solver_.budget.spent() > give_up_at_; }

  // Where the search could not find the failure, it would only use up the budget on long trials.
  bool fails(const Trial& trial) {
    const bool by_reason = inferred_ && !trial.forgetful && trial.steps.size() > 1000;
    return (by_reason ? solver_.reason(trial.problem(), round_, nullptr)
                      : solver_.solve_whole(trial.problem(), round_, nullptr))
        .failed();
  }

  bool adopt(Trial trial) {
    solver_.budget.spend(trial.steps.size());
    if (!fails(trial)) return false;
    core_ = std::move(trial);
    return true;
  }

  // Drops runs of units, halving their length down to one, while the rest still fails. `make`
  // builds a trial from the base and a test of whether a unit is kept.
  template <class Make>
  void minimise(std::vector<std::uint32_t> units, Make make) {
    if (units.empty()) return;
    const Trial base = core_;
    std::vector<bool> dropped(std::size_t{*std::max_element(units.begin(), units.end())} + 1);
    const auto kept = [&](std::uint32_t unit) { return unit >= dropped.size() || !dropped[unit]; };
    for (std::size_t length = (units.size() + 1) / 2;; length = (length + 1) / 2) {
      for (std::size_t first = 0; first < units.size() && !exhausted(); first += length) {
        const auto run = std::span(units).subspan(first, std::min(length, units.size() - first));
        for (const std::uint32_t unit : run) dropped[unit] = true;
        if (adopt(make(base.problem(), kept))) continue;
        for (const std::uint32_t unit : run) dropped[unit] = false;
      }
      std::erase_if(units, [&](std::uint32_t unit) { return dropped[unit]; });
      if (length == 1 || exhausted()) return;
    }
  }

  void drop_values() {
    drop_observers([](const Step& step) { return !has_value(step); });
    // Each value is known by the position of its first step.
    std::vector<std::pair<Id, Position>> firsts;
    for (Position position = 0; position < core_.steps.size(); ++position) {
      if (has_value(core_.steps[position])) firsts.emplace_back(core_.steps[position].a, position);
    }
    std::sort(firsts.begin(), firsts.end());
    std::vector<Position> unit_of(core_.steps.size(), none);
    std::vector<Position> units;
    for (std::size_t i = 0; i < firsts.size(); ++i) {
      if (i == 0 || firsts[i].first != firsts[i - 1].first) units.push_back(firsts[i].second);
      unit_of[firsts[i].second] = units.back();
    }
    std::sort(units.begin(), units.end());
    minimise(units, [&](const Problem& base, auto kept) {
      const auto keep = [&](Position position) { return kept(unit_of[position]); };
      return with_values(encoding_, base, keep, solver_.budget);
    });
  }

  void drop_observers(bool (*chosen)(const Step&) = nullptr) {
    std::vector<Position> units = compulsory(core_, true);
    std::erase_if(units, [&](Position position) {
      const Step& step = core_.steps[position];
      return chosen != nullptr && !chosen(step);
    });
    minimise(units, loosened);
  }

  void drop_cells() {
    std::vector<Id> cells;
    for (const Step& step : core_.steps) {
      if (!step.spans) cells.push_back(step.cell);
    }
    std::sort(cells.begin(), cells.end());
    cells.erase(std::unique(cells.begin(), cells.end()), cells.end());
    minimise(cells, with_cells);
  }

  // What is left must not fail for want of what was dropped. So it must fail only at the culprit,
  // or else have more releases than acquires, which dropping pairs cannot bring about.
  bool drop_holds(const Problem& problem) {
    Trial trial = without_holds(encoding_, problem, witness_.culprit);
    std::ptrdiff_t excess = 0;
    for (const Step& step : trial.steps) {
      if (!step.observer) excess += !step.front ? -1 : step.optional ? 0 : 1;
    }
    const Trial before = prefix(trial.problem(), witness_.culprit.ret - 1);
    if (excess <= 0 && !solver_.solve_whole(before.problem(), round_, nullptr).passed())
      return false;
    if (!adopt(std::move(trial))) return false;
    witness_.closed = true;
    if (compulsory(core_).size() > most_of_a_mutex) loosen();
    return true;
  }

  // Without the culprit the core would pass, as it is the shortest prefix that fails.
  void loosen() {
    std::vector<Position> units = compulsory(core_);
    std::erase_if(units, [&](Position position) {
      return core_.steps[position].index == witness_.culprit.index;
    });
    minimise(units, loosened);
  }

  // The search gets stuck at the culprit, unless it looks ahead.
  void find_culprit() {
    const bool lookahead = std::exchange(solver_.techniques.lookahead, false);
    const bool monitors = std::exchange(solver_.techniques.monitors, false);
    const bool matching = std::exchange(solver_.techniques.matching, false);
    const bool inference = std::exchange(solver_.techniques.inference, false);
    Finding finding = solver_.solve_whole(core_.problem(), round_, nullptr);
    solver_.techniques.inference = inference;
    solver_.techniques.matching = matching;
    solver_.techniques.monitors = monitors;
    solver_.techniques.lookahead = lookahead;
    if (!finding.failed()) finding = solver_.solve_whole(core_.problem(), round_, nullptr);
    if (finding.failed()) witness_.culprit = core_.steps[finding.suspects[0]];
    if (finding.inferred) bisect();
  }

  // Finds the first return by which the core has failed.
  void bisect() {
    std::vector<Position> by_return = compulsory(core_);
    const auto ret = [&](Position position) { return core_.steps[position].ret; };
    std::sort(by_return.begin(), by_return.end(),
              [&](Position x, Position y) { return ret(x) < ret(y); });
    const auto first =
        std::partition_point(by_return.begin(), by_return.end() - 1, [&](Position last) {
          if (exhausted()) return true;
          return !fails(prefix(core_.problem(), ret(last)));
        });
    witness_.culprit = core_.steps[*first];
  }

  Solver& solver_;
  const Encoding& encoding_;
  Trial& core_;
  Witness& witness_;
  unsigned round_;
  std::uint64_t give_up_at_;
  bool inferred_ = false;
};

}  // namespace

void shrink(Solver& solver, const Problem& problem, const Finding& finding, unsigned round,
            Witness& witness) {
  witness.culprit = problem.steps[finding.suspects[0]];
  Shrinker(solver, problem, round, witness).run(problem, finding);
}

}  // namespace heddle::detail
