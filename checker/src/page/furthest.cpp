// If the history up to one return is linearizable, so is the history up to any earlier one. The
// boundary is sought outwards from the witness's culprit, which usually lies right on it.
#include "page/furthest.hpp"

#include "solver.hpp"

namespace heddle::detail {
namespace {

constexpr unsigned rounds = 4;

class Boundary {
 public:
  Boundary(Solver& solver, const Problem& problem, std::size_t culprit, Furthest& found)
      : solver_(solver), problem_(problem), culprit_(culprit), found_(found) {
    for (const Step& step : problem.steps) {
      if (!step.pending()) returns_.emplace_back(step.ret, step.index);
    }
    std::sort(returns_.begin(), returns_.end());
    if (!problem.threads.empty()) merge_instants();
    failing_ = returns_.size();
    note_progress();
  }

  // `found` is true whenever this returns or throws.
  void search() {
    const auto is_culprit = [&](const auto& entry) { return entry.second == culprit_; };
    const auto guess = static_cast<std::size_t>(
        std::find_if(returns_.begin(), returns_.end(), is_culprit) - returns_.begin());
    if (guess == 0 || guess == returns_.size() || passes(guess)) {
      for (std::size_t leap = 1; passing_ + leap < failing_ && passes(passing_ + leap);) leap *= 2;
    } else {
      for (std::size_t leap = 1; leap < failing_ && !passes(failing_ - leap);) leap *= 2;
    }
    while (passing_ + 1 < failing_) passes(passing_ + (failing_ - passing_) / 2);
  }

 private:
  Time time_of(std::size_t index) const { return (*solver_.encoding.history)[index].return_time(); }

  // Where ranks leave threads' ties open, a cut within an instant could take in a thread's next
  // operation without the one that has just returned.
  void merge_instants() {
    std::size_t kept = 0;
    for (const auto& [rank, index] : returns_) {
      const bool same = kept > 0 && time_of(returns_[kept - 1].second) == time_of(index);
      if (same && returns_[kept - 1].second == culprit_) {
        returns_[kept - 1].first = rank;
      } else {
        returns_[same ? kept - 1 : kept++] = {rank, index};
      }
    }
    returns_.resize(kept);
  }

  // Tries the history up to this many returns.
  bool passes(std::size_t count) {
    solver_.budget.expect(problem_.steps.size_bytes());
    const Trial trial = prefix(problem_, returns_[count - 1].first);
    solver_.budget.spend(trial.steps.size());
    Finding finding;
    for (unsigned round = 0; round < rounds && !finding.decided(); ++round) {
      finding = solver_.solve(trial.problem(), round, &order_);
    }
    if (finding.passed()) {
      passing_ = count;
      found_.order.clear();
      for (const Position position : order_) found_.order.push_back(trial.steps[position].index);
    } else if (finding.failed()) {
      failing_ = count;
      std::uint32_t& blamed = returns_[count - 1].second;
      const std::uint32_t suspect = trial.steps[finding.suspects[0]].index;
      const bool tied = !problem_.threads.empty() && time_of(suspect) == time_of(blamed);
      if (tied && blamed != culprit_) blamed = suspect;
    } else {
      throw Limit::work;
    }
    note_progress();
    return finding.passed();
  }

  void note_progress() {
    found_.proven = passing_ + 1 == failing_;
    if (found_.proven || passing_ > 0) found_.stuck_at = returns_[passing_].second;
  }

  Solver& solver_;
  const Problem& problem_;
  std::size_t culprit_;
  Furthest& found_;
  std::vector<std::pair<Rank, std::uint32_t>> returns_;  // and the operations' indices
  std::vector<Position> order_;
  // The most returns that are known to be linearizable, and the fewest that are known not to be.
  std::size_t passing_ = 0;
  std::size_t failing_ = 0;
};

}  // namespace

Furthest find_furthest(const History& history, const Model& model, const CheckResult& failure,
                       const CheckOptions& limits) {
  const CheckOptions options{.time_limit = limits.time_limit,
                             .memory_limit = limits.memory_limit,
                             .work_limit = 50'000'000 + 100 * history.size()};
  Limits shared;
  shared.start(options);
  Encoding encoding(ModelSpec::of(model));
  Solver solver(encoding, {});
  solver.budget.start(shared);
  std::size_t culprit = failure.culprit.value_or(failure.witness.back());
  const auto is_culprit = [&](const Step& step) { return step.index == culprit; };
  Furthest found;
  try {
    const bool exact = encoding.encode(history, Ties::strict, true, solver.budget);
    const std::optional<std::size_t> last_part = encoding.lowering.last_part_of(culprit);
    if (!last_part || encoding.lowering.breach()) return found;
    culprit = *last_part;
    if (!exact) encoding.encode(history, Ties::loose, false, solver.budget);
    for (std::size_t part = 0; part < encoding.part_count(); ++part) {
      const std::span<const Step> steps = encoding.part(part);
      if (std::none_of(steps.begin(), steps.end(), is_culprit)) continue;
      for (const Step& step : encoding.part_count() > 1 ? steps : steps.first(0)) {
        found.partition.push_back(step.index);
      }
      const Problem problem{steps, exact ? std::span<const Id>() : encoding.threads()};
      Boundary(solver, problem, culprit, found).search();
    }
  } catch (Limit) {
    return found;
  } catch (const std::bad_alloc&) {
    return found;
  }
  return found;
}

}  // namespace heddle::detail
