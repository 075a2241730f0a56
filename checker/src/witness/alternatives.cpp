// Finds what the culprit could have returned: the search is run again and again with the culprit
// free to return anything not yet listed, until it fails.
#include "witness/witness.hpp"

namespace heddle::detail {
namespace {

constexpr std::size_t most_alternatives = 6;

class Probe final : public Machine {
 public:
  Probe(Machine& inner, const Step& culprit, const std::vector<Value>& listed)
      : inner_(inner), culprit_(culprit), listed_(listed) {
    nondeterministic = inner.nondeterministic;
    culprit_.blind = culprit_.yes = true;
    const Code code = culprit.code;
    culprit_.observer = code == Code::read || code == Code::contains || code == Code::find ||
                        code == Code::peek || (culprit.spans && code != Code::txn);
  }

  void start(const Problem& problem) override {
    inner_.start(problem);
    fingerprint = inner_.fingerprint;
  }
  Id obstacle(const Step& step) override { return inner_.obstacle(step); }
  std::optional<Value> result(const Step&, std::uint32_t) override { return std::nullopt; }

  bool apply(const Step& step, std::uint32_t choice, Word& undo) override {
    const bool applied = step.index == culprit_.index ? apply_culprit(choice, undo)
                                                      : inner_.apply(step, choice, undo);
    fingerprint = inner_.fingerprint;
    return applied;
  }
  void revert(const Step& step, Word undo) override {
    if (step.index != culprit_.index) inner_.revert(step, undo);
    if (step.index == culprit_.index && changed_) inner_.revert(culprit_, undo);
    fingerprint = inner_.fingerprint;
  }

  // What the culprit returned the last time that it was taken; empty if that cannot be told.
  std::optional<Value> last_result;
  bool allow_untold = true;

 private:
  bool apply_culprit(std::uint32_t choice, Word& undo) {
    // Outcomes are numbered among those whose result is new.
    for (std::uint32_t outcome = 0; outcome == 0 || nondeterministic; ++outcome) {
      std::optional<Value> told = inner_.result(culprit_, outcome);
      if (!told && (nondeterministic || !allow_untold)) break;
      if (told && std::count(listed_.begin(), listed_.end(), *told) != 0) continue;
      if (choice-- > 0) continue;
      last_result = std::move(told);
      changed_ = !culprit_.observer && inner_.apply(culprit_, outcome, undo);
      return true;
    }
    return false;
  }

  Machine& inner_;
  Step culprit_;
  const std::vector<Value>& listed_;
  bool changed_ = false;
};

}  // namespace

Alternatives find_alternatives(Solver& solver, const Witness& witness, unsigned round) {
  Alternatives found;
  Trial scene = witness.scene;
  const auto step = std::find_if(scene.steps.begin(), scene.steps.end(), [&](const Step& each) {
    return each.index == witness.culprit.index && !each.optional;
  });
  if (step == scene.steps.end()) return found;
  // Its result is open, so it may look at any cell, and it is nobody's twin.
  *step = {step->call, step->ret, step->index, 0, none, none, Code::custom};
  step->spans = true;
  const bool lookahead = std::exchange(solver.techniques.lookahead, false);
  Probe probe(*solver.machine, witness.culprit, found.results);
  while (found.results.size() < most_alternatives) {
    const Finding finding = solver.search(scene.problem(), probe, round);
    found.complete = finding.failed() && probe.allow_untold;
    if (!finding.passed()) break;
    if (probe.last_result) {
      found.results.push_back(*probe.last_result);
    } else {
      probe.allow_untold = false;
    }
  }
  solver.techniques.lookahead = lookahead;
  std::sort(found.results.begin(), found.results.end());
  return found;
}

}  // namespace heddle::detail
