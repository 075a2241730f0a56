// `--prove`: from what the search found to a verdict.
#include <fmt/format.h>

#include <heddle/histories/detail/text.hpp>

#include "commands/commands.hpp"
#include "proof/call_orders.hpp"
#include "proof/interleavings.hpp"
#include "report/table.hpp"
#include "search/proof.hpp"
#include "search/trials.hpp"

#include <algorithm>
#include <cmath>

namespace heddle::detail {
namespace {

using Clock = std::chrono::steady_clock;

// Schedules that are sampled for what a proof assumes, and where there can be none.
constexpr std::uint64_t kFewestSampled = 256;
constexpr std::uint64_t kMostSampled = 5'000;
constexpr std::uint64_t kSampledInstead = 20'000;

std::string text_of(ScenarioSize size) { return fmt::format("{} x {}", size.threads, size.ops); }

std::string status_of(const std::string& name, const ProofProgress& now) {
  const double seconds = std::chrono::duration<double>(now.elapsed).count();
  std::string text = fmt::format("{}: proving{}: {:.0f} s, {} done", printable(name),
                                 now.size ? ' ' + text_of(*now.size) : "", seconds, now.executions);
  if (now.part < 1e-9) return text + ", too few to tell how many are left";
  const double left = seconds * (1 - std::min(now.part, 1.0)) / now.part;
  const double whole = static_cast<double>(now.executions + 1) / now.part;
  const double unit = std::pow(10, std::max(std::floor(std::log10(whole)) - 1, 0.0));
  return text + fmt::format(" of about {}, {} left",
                            counted(static_cast<std::uint64_t>(std::round(whole / unit) * unit),
                                    "execution"),
                            left < 120    ? fmt::format("{:.0f} s", left)
                            : left < 7200 ? fmt::format("{:.0f} min", left / 60)
                                          : fmt::format("{:.0f} h", left / 3600));
}

// Each follows "assuming that".
std::vector<std::string> assumptions_of(const Context& context, const Gaps& gaps) {
  std::vector<std::string> all = {
      "nothing depends on state in uninstrumented code or inline assembly"};
  const auto add = [&](Gap gap, const char* text) {
    if (gaps.has(gap)) all.emplace_back(text);
  };
  if (gaps.has(Gap::no_spurious) || gaps.has(Gap::tries_lock))
    all.emplace_back("no weak CAS, try-lock or wait fails spuriously");
  if (context.options.shards > 1) add(Gap::polls_under_lock, "no try-lock meets a loop that polls");
  add(Gap::fresh_futex, "a futex compares the latest value");
  add(Gap::no_reuse, "no freed address is reused");
  add(Gap::no_long_time_out, "no time-out of about a second or more expires");
  add(Gap::clock_for_time_outs, "the clock matters only to time-outs");
  if (gaps.has(Gap::seeded) || (size_to_prove(context) && draws_arguments(context.subject)))
    all.push_back(fmt::format("what is left to chance is as seed {} has it", context.seed));
  return all;
}

std::string claim_of(const Context& context, const Proof& proof) {
  const std::string faults = fmt::format("data race, use after free, {}deadlock, livelock or crash",
                                         context.options.leaks ? "leak, " : "");
  if (context.subject.is_program()) return "the program has no failed assertion, " + faults;
  const std::optional<ScenarioSize> size = size_to_prove(context);
  std::string scenarios = counted(proof.scenarios, size ? "scenario" : "given scenario");
  if (size) {
    scenarios += fmt::format(" of up to {} x {}", counted(size->threads, "thread"),
                             counted(size->ops, "call"));
    const std::vector<VariantDefinition>& variants = context.subject.definition.variants;
    if (const auto proved = std::ranges::count(variants, false, &VariantDefinition::sampled_only);
        proved < std::ssize(variants)) {
      scenarios += fmt::format(" on {} of {} variants", proved, variants.size());
    }
    if (const std::string starts = describe_starts(context.subject); !starts.empty())
      scenarios += ", after " + starts + ',';
  }
  return fmt::format("{} {} linearizable, with no {}", scenarios,
                     proof.scenarios == 1 ? "is" : "are", faults);
}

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

std::string sizes_finished(const Context& context, const Proof& proof) {
  if (!size_to_prove(context)) return {};
  std::vector<std::string> sizes;
  std::ranges::transform(proof.finished, std::back_inserter(sizes), text_of);
  return fmt::format("  sizes finished (threads x calls): {}\n",
                     sizes.empty() ? "none" : fmt::format("{}", fmt::join(sizes, ", ")));
}

// What the test asks for that no proof of its own scenarios covers.
std::string left_out(const Context& context) {
  const Definition& test = context.subject.definition;
  std::string text;
  std::vector<std::string> variants;
  for (const VariantDefinition& variant : test.variants) {
    if (variant.sampled_only) variants.push_back('"' + printable(variant.name) + '"');
  }
  if (!variants.empty() && size_to_prove(context))
    text += fmt::format("  not proved: the variants {}\n", fmt::join(variants, ", "));
  if (!test.watches.empty())
    text += "  not proved: invariants between steps, which were checked in some orders\n";
  return text;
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

std::string proof_sentence(const StressResult& result) {
  const std::string executions = counted(*result.executions, "execution");
  if (!result.proved) {
    return fmt::format("{}: pass: this shard's {} of the proof; `merge` gives the verdict\n",
                       printable(result.name), executions);
  }
  std::vector<std::string> assumed = result.assumptions;
  if (assumed.size() > 1) assumed.back().insert(0, "and ");
  return fmt::format(
      "{}: proved: {}, in {} under {}, assuming that {}.\n", printable(result.name),
      printable(result.claim, 1000),
      result.executions == 1U ? "its one execution" : "all " + executions,
      result.memory_model == MemoryModel::weak ? "weak memory (RC11)" : "sequential consistency",
      printable(fmt::format("{}", fmt::join(assumed, ", ")), 1000));
}

bool is_proof(const Context& context, const Proof& proof) {
  return shortfall_of(context, proof).empty();
}

StressResult prove_and_report(const Context& context, const Presentation& presentation) {
  const Clock::time_point start = Clock::now();
  const std::string& name = context.subject.definition.name;
  Proof proof = prove(context, [&](const ProofProgress& now) {
    if (presentation.status) presentation.status(status_of(name, now));
  });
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
