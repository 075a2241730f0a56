#include "report/proof.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <heddle/histories/detail/text.hpp>

#include "report/table.hpp"

namespace heddle::detail {
namespace {

std::string text_of_size(ScenarioSize size) {
  return fmt::format("{} x {}", size.threads, size.ops);
}

std::string text_of_time(double seconds) {
  constexpr double kDay = 86'400;
  if (seconds < 120) return fmt::format("{:.0f} s", seconds);
  if (seconds < 7200) return fmt::format("{:.0f} min", seconds / 60);
  if (seconds < 3 * kDay) return fmt::format("{:.0f} h", seconds / 3600);
  if (seconds < 1000 * kDay) return fmt::format("{:.0f} days", seconds / kDay);
  return "years";
}

std::string estimate_of(const ProofProgress& now) {
  const std::string done = grouped(now.executions) + " done";
  const double whole = static_cast<double>(now.executions + 1) / now.part;
  if (!(whole < 1e18)) return done + ", too few to tell how many are left";
  const double seconds = std::chrono::duration<double>(now.elapsed).count();
  const double unit = std::pow(10, std::max(std::floor(std::log10(whole)) - 1, 0.0));
  return fmt::format(
      "{} of about {}, {} left", done,
      counted(static_cast<std::uint64_t>(std::round(whole / unit) * unit), "execution"),
      text_of_time(seconds * (1 - std::min(now.part, 1.0)) / now.part));
}

}  // namespace

std::string status_of(const std::string& name, const ProofProgress& now) {
  return fmt::format("{}: proving{}: {:.0f} s, {}", printable(name),
                     now.size ? ' ' + text_of_size(*now.size) : "",
                     std::chrono::duration<double>(now.elapsed).count(), estimate_of(now));
}

std::vector<std::string> assumptions_of(const Context& context, const Gaps& gaps) {
  std::vector<std::string> all = {
      "nothing depends on state in uninstrumented code or inline assembly"};
  const auto add = [&](Gap gap, const char* text) {
    if (gaps.has(gap)) all.emplace_back(text);
  };
  if (gaps.has(Gap::no_spurious) || gaps.has(Gap::cas_of_any_strength) || gaps.has(Gap::tries_lock))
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

std::string sizes_finished(const Context& context, const Proof& proof) {
  std::string rest;
  if (const std::optional<ProofProgress>& now = proof.cut_off) {
    rest = fmt::format("  {}, at a rough guess: {}\n",
                       now->size ? text_of_size(*now->size) : "the whole", estimate_of(*now));
  }
  if (!size_to_prove(context)) return rest;
  std::vector<std::string> sizes;
  std::ranges::transform(proof.finished, std::back_inserter(sizes), text_of_size);
  return fmt::format("  sizes finished (threads x calls): {}\n{}",
                     sizes.empty() ? "none" : fmt::format("{}", fmt::join(sizes, ", ")), rest);
}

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

}  // namespace heddle::detail
