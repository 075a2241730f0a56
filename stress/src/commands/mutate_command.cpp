// `--mutate`: how many planted faults would this test notice? A first run finds the atomic sites;
// then each CAS and read-modify-write in turn gets a yield point between its read and its write,
// each memory order is weakened, and each fence is dropped.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <heddle/histories/detail/text.hpp>

#include "commands/commands.hpp"
#include "report/table.hpp"
#include "search/interrupt.hpp"

namespace heddle::detail {
namespace {

// The first run's share of `--time`.
constexpr int kCensusShare = 4;

// By `Mutation::Kind`.
constexpr std::array kChanges = {"", "", "no seq_cst", "no acquire", "no release", "no fence"};

// Nothing if the run says nothing about the mutant.
std::optional<StressResult::Mutant> try_mutant(Context context, const AtomicSites::Entry& site,
                                               Mutation::Kind kind) {
  context.mutation = {site.id, kind};
  // The two halves of a split operation have no meaning under weak memory.
  if (kind == Mutation::split) context.options.memory_model = MemoryModel::sc;
  const Search found = search(context, nullptr);
  if (found.fault ? !is_failure(found.fault->kind)
                  : found.interrupted || found.tally.undecided > 0) {
    return std::nullopt;
  }
  return {{site.location(), found.fault ? std::string(name(found.fault->kind)) : "",
           found.tally.schedules}};
}

std::string fate_of(const StressResult::Mutant& mutant) {
  const std::string schedules = counted(mutant.schedules, "schedule");
  return mutant.kind.empty() ? "NOT NOTICED in " + schedules
                             : fmt::format("noticed: {} after {}", mutant.kind, schedules);
}

std::string section(std::string_view what, std::string_view unit, const std::vector<Row>& rows) {
  const auto noticed =
      std::ranges::count_if(rows, [](const Row& row) { return row.back().starts_with("noticed"); });
  return fmt::format("  {}, one at a time: {}, of which the test noticed {}\n{}", what,
                     counted(rows.size(), unit), noticed, indented(render_table(rows)));
}

std::string mutation_report(const StressResult& result) {
  std::vector<Row> split;
  for (const StressResult::Mutant& mutant : *result.mutants)
    split.push_back({"", printable(mutant.site), fate_of(mutant)});
  std::vector<Row> weaker;
  weaker.reserve(result.weakenings.size());
  for (const auto& [mutant, change] : result.weakenings)
    weaker.push_back({"", printable(mutant.site), change, fate_of(mutant)});
  std::string text = section("made non-atomic", "site", split);
  if (!weaker.empty()) text += section("weakened", "order", weaker);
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

  const std::vector<AtomicSites::Entry*> sites = context.sites->reached();
  for (const AtomicSites::Entry* site : sites) {
    if (!site->contended) result.uncontended.push_back(site->location());
  }
  std::vector<std::pair<const AtomicSites::Entry*, Mutation::Kind>> mutations;
  for (const AtomicSites::Entry* site : sites) {
    for (auto kind = Mutation::split; kind <= Mutation::no_fence;
         kind = static_cast<Mutation::Kind>(kind + 1)) {
      // Without stale reads, nothing could tell `seq_cst` from acquire and release.
      if (site->suits(kind) && (kind != Mutation::no_seq_cst || context.weak()))
        mutations.emplace_back(site, kind);
    }
  }
  result.mutants.emplace();
  for (std::size_t i = 0; i < mutations.size() && !interrupted(); ++i) {
    const auto [site, kind] = mutations[i];
    if (presentation.status) {
      presentation.status(
          fmt::format("{}: mutant {} of {}", printable(result.name), i + 1, mutations.size()));
    }
    if (time)
      context.options.time =
          (start + *time - Clock::now()) / static_cast<int>(mutations.size() - i);
    std::optional<StressResult::Mutant> mutant = try_mutant(context, *site, kind);
    if (mutant && kind == Mutation::split) {
      result.mutants->push_back(std::move(*mutant));
    } else if (mutant) {
      result.weakenings.push_back({std::move(*mutant), kChanges[kind]});
    }
  }
  result.report += mutation_report(result);
  if (const std::size_t left = mutations.size() - result.mutants->size() - result.weakenings.size();
      left > 0) {
    result.verdict = StressResult::Verdict::unknown;
    result.message = counted(left, "mutant was", "mutants were") + " left undecided";
    result.report += fmt::format("{}: unknown: {}\n", printable(result.name), result.message);
  }
  return result;
}

}  // namespace heddle::detail
