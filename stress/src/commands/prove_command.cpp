// `--prove`: from what the search found to a verdict.
#include <fmt/format.h>

#include <algorithm>
#include <heddle/histories/detail/text.hpp>

#include "commands/commands.hpp"
#include "proof/call_orders.hpp"
#include "proof/interleavings.hpp"
#include "report/proof.hpp"
#include "report/table.hpp"
#include "search/proof.hpp"
#include "search/trials.hpp"

namespace heddle::detail {
namespace {

using Clock = std::chrono::steady_clock;

// Schedules that are sampled for what a proof assumes, and where there can be none.
constexpr std::uint64_t kFewestSampled = 256;
constexpr std::uint64_t kMostSampled = 5'000;
constexpr std::uint64_t kSampledInstead = 20'000;

// The same test under ordinary schedules, with what is left of the time.
Context sampler_for(const Context& context, std::uint64_t schedules, Clock::time_point start) {
  StressOptions options = context.options;
  options.prove = options.mutate = false;
  options.seed = context.seed;
  options.schedules = schedules;
  if (options.time)
    options.time = std::max(*options.time - (Clock::now() - start), std::chrono::nanoseconds(1));
  if (const std::optional<ScenarioSize> size = size_to_prove(context)) {
    options.threads = size->threads;
    options.ops = size->ops;
  }
  return {context.subject, options};
}

// Has an ordinary execution go the way of the graph. Most can; the rest need what a proof has.
std::optional<Finding> reenact(const Context& ordinary, const Proof& proof) {
  constexpr std::uint32_t kLongPatience = 1500;
  const Finding& fault = *proof.search.fault;
  const std::vector<Cue> cues = cues_for(proof.graph);
  const bool stale = std::ranges::any_of(cues, [](const Cue& cue) { return cue.stale != 0; });
  const bool ordered = std::ranges::count(proof.graph, kHandOver, &Action::address) != 0;
  Execution execution{fault.execution.plan,
                      {.coins = fault.execution.environment.coins,
                       .impatient = true,
                       .patience = kLongPatience,
                       .fair_after = kFewestSteps / 2,
                       .memory = !stale    ? Memory::sequential
                                 : ordered ? Memory::handed_over
                                           : Memory::free},
                      {}};
  Trials trials(ordinary);
  for (const bool enumerated : {false, true}) {
    execution.environment.enumerated = enumerated;
    if (Finding found = trials.guide(execution, cues); is_failure(found.kind)) return found;
  }
  return std::nullopt;
}

// Why there is no proof, for a search that found no failure. Empty if there is one.
std::string shortfall_of(const Context& context, const Proof& proof) {
  const Search& found = proof.search;
  const Gaps& gaps = found.tally.gaps;
  if (found.interrupted) return "interrupted; no failure so far";
  if (found.fault) return "no proof";
  if (!proof.through) return "the budget ran out before the proof was through";
  if (found.tally.undecided > 0) return "the checker ran out of budget on a history";
  if (gaps.has(Gap::polls_under_lock) && gaps.has(Gap::tries_lock))
    return "no proof: a loop polls under a lock, which may make a try-lock fail any number of "
           "times";
  if (gaps.has(Gap::clock_for_time_outs) && !gaps.has(Gap::times_out))
    return "no proof: the code reads the clock, so it depends on more than what it reads";
  if (gaps.has(Gap::assertions)) return "no proof: the framework's assertions cannot be seen";
  if (size_to_prove(context) && proof.scenarios == 0) return "there is no scenario of this size";
  return {};
}

void conclude_proof(StressResult& result, const Context& context, const Proof& proof) {
  const Search& found = proof.search;
  if (proof.through && refuse_empty_run(result, context, found.tally)) return;
  result.unreached_markers = unreached_markers(context.subject, found.tally);
  result.message = shortfall_of(context, proof);
  if (result.message.empty()) {
    result.verdict = StressResult::Verdict::pass;
    result.proved = context.options.shards == 1;
    result.claim = claim_of(context, proof);
    result.assumptions = assumptions_of(context, found.tally.gaps);
    if (!result.proved) result.division = fmt::format("{:016x}", proof.border);
    result.report = proof_sentence(result);
  } else {
    result.verdict = StressResult::Verdict::unknown;
    result.report = fmt::format("{}: unknown ({}): no failure in {}\n", printable(result.name),
                                result.message, counted(result.schedules, "execution"));
    if (found.fault) {
      StressResult obstacle;
      record_obstacle(obstacle, context.subject, *found.fault);
      result.report += indented(obstacle.message);
      result.message += ": " + obstacle.message;
    }
    if (!proof.through) result.report += sizes_finished(context, proof);
  }
  result.report += left_out(context) + caveats(context, result, found.tally);
  list_outcomes(result, found.outcomes);
}

}  // namespace

bool is_proof(const Context& context, const Proof& proof) {
  return shortfall_of(context, proof).empty();
}

StressResult prove_and_report(const Context& context, const Presentation& presentation) {
  const Clock::time_point start = Clock::now();
  const std::string& name = context.subject.definition.name;
  std::function<void(const ProofProgress&)> show;
  if (presentation.status)
    show = [&](const ProofProgress& now) { presentation.status(status_of(name, now)); };
  Proof proof = prove(context, show);
  StressResult result = result_of(context, proof.search.tally);
  result.executions = result.schedules;

  std::optional<Finding>& fault = proof.search.fault;
  if (fault && fault->kind == FaultKind::misuse) {
    record_obstacle(result, context.subject, *fault);
    return result;
  }
  if (fault && is_failure(fault->kind)) {
    const Context ordinary = sampler_for(context, kSampledInstead, start);
    if (std::optional<Finding> again = reenact(ordinary, proof)) {
      report_failure(result, ordinary, std::move(*again), {}, presentation);
      return result;
    }
    fault->summary = fmt::format("One execution failed ({}), but did not when it was run again. {}",
                                 detail::name(fault->kind), fault->summary);
    fault->kind = FaultKind::uncontrolled;
  }
  conclude_proof(result, context, proof);

  const bool leaves_out = result.assumptions.size() > 1 || !left_out(context).empty() ||
                          context.subject.definition.claim != Progress::blocking;
  const bool obstructed =
      result.verdict == StressResult::Verdict::unknown && (fault || proof.through);
  if (!obstructed && !(result.passed() && leaves_out)) return result;
  StressResult sampled = search_and_report(
      sampler_for(context,
                  obstructed ? kSampledInstead
                             : std::clamp(result.schedules / 4, kFewestSampled, kMostSampled),
                  start),
      presentation);
  if (sampled.verdict != StressResult::Verdict::fail) {
    result.report += fmt::format("  sampled besides, with nothing assumed: {}\n",
                                 counted(sampled.schedules, "schedule"));
    return result;
  }
  sampled.executions = result.executions;
  sampled.report += obstructed
                        ? "There could be no proof, so this was found by sampling.\n"
                        : "This lies outside what a proof covers, and was found by sampling.\n";
  return sampled;
}

}  // namespace heddle::detail
