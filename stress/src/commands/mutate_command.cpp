// `--mutate`: how many planted faults would this test notice? A first run finds the atomic sites;
// then each CAS and read-modify-write in turn gets a yield point between its read and its write.
#include <fmt/format.h>

#include <algorithm>
#include <heddle/histories/detail/text.hpp>

#include "commands/commands.hpp"
#include "report/table.hpp"
#include "search/interrupt.hpp"

namespace heddle::detail {
namespace {

// The first run's share of `--time`.
constexpr int kCensusShare = 4;

// Nothing if the run says nothing about the mutant.
std::optional<StressResult::Mutant> try_mutant(Context context, const AtomicSites::Entry& site) {
  context.mutant = site.id;
  const Search found = search(context, nullptr);
  if (found.fault ? !is_failure(found.fault->kind)
                  : found.interrupted || found.tally.undecided > 0) {
    return std::nullopt;
  }
  return {{site.location(), found.fault ? std::string(name(found.fault->kind)) : "",
           found.tally.schedules}};
}

std::string mutation_report(const StressResult& result) {
  std::vector<Row> rows;
  std::size_t noticed = 0;
  for (const StressResult::Mutant& mutant : *result.mutants) {
    const std::string schedules = counted(mutant.schedules, "schedule");
    if (!mutant.kind.empty()) ++noticed;
    rows.push_back({"", printable(mutant.site),
                    mutant.kind.empty()
                        ? "NOT NOTICED in " + schedules
                        : fmt::format("noticed: {} after {}", mutant.kind, schedules)});
  }
  std::string text =
      fmt::format("  made non-atomic, one at a time: {}, of which the test noticed {}\n",
                  counted(rows.size(), "site"), noticed);
  text += indented(render_table(rows));
  if (result.uncontended.empty())
    return text + "  every atomic site that was reached was contended\n";
  return text + indented(fmt::format("reached, but never contended: {}",
                                     fmt::join(result.uncontended, ", ")));
}

}  // namespace

StressResult run_mutants(Context context, const Presentation& presentation) {
  using Clock = std::chrono::steady_clock;
  const Clock::time_point start = Clock::now();
  const std::optional<std::chrono::nanoseconds> time = context.options.time;
  context.sites = std::make_shared<AtomicSites>();
  if (time) context.options.time = *time / kCensusShare;
  StressResult result = search_and_report(context, presentation);
  if (!result.passed()) return result;

  std::vector<const AtomicSites::Entry*> sites = context.sites->reached();
  for (const AtomicSites::Entry* site : sites) {
    if (!site->contended) result.uncontended.push_back(site->location());
  }
  std::erase_if(sites, [](const AtomicSites::Entry* site) { return !site->modifies; });
  result.mutants.emplace();
  for (std::size_t i = 0; i < sites.size() && !interrupted(); ++i) {
    if (presentation.status) {
      presentation.status(
          fmt::format("{}: mutant {} of {}", printable(result.name), i + 1, sites.size()));
    }
    if (time)
      context.options.time = (start + *time - Clock::now()) / static_cast<int>(sites.size() - i);
    if (auto mutant = try_mutant(context, *sites[i])) result.mutants->push_back(std::move(*mutant));
  }
  result.report += mutation_report(result);
  if (const std::size_t left = sites.size() - result.mutants->size(); left > 0) {
    result.verdict = StressResult::Verdict::unknown;
    result.message = counted(left, "mutant was", "mutants were") + " left undecided";
    result.report += fmt::format("{}: unknown: {}\n", printable(result.name), result.message);
  }
  return result;
}

}  // namespace heddle::detail
