// The verdict on a run that met no fault, and what it says about what it did not check.
#include <fmt/format.h>

#include <algorithm>
#include <heddle/histories/detail/text.hpp>

#include "commands/commands.hpp"
#include "hooks/markers.hpp"
#include "report/sites.hpp"
#include "report/table.hpp"
#include "search/blocks.hpp"

namespace heddle::detail {
namespace {

std::string names_in(const Subject& subject, std::uint64_t operations) {
  std::vector<std::string> names;
  for (std::size_t i = 0; i < subject.operations.size(); ++i) {
    if ((operations >> i & 1) != 0) names.push_back(printable(subject.operations[i].name()));
  }
  return fmt::format("{}", fmt::join(names, ", "));
}

// Says what an exhaustive search covered, and leaves it undecided if that is less than was asked.
std::string describe_covered(StressResult& result, const Context& context, const Tally& tally) {
  result.covered = tally.covered;
  const std::size_t given = context.subject.given_scenarios();
  const std::string bound = counted(context.options.preemptions, "preemption");
  if (result.message.empty() && tally.irregular > 0 && (given > 0 || tally.covered == 0)) {
    result.message = "the same choices gave different steps, so the search cannot be exhaustive";
  } else if (result.message.empty() && tally.gaps.cut_schedules() &&
             (given > 0 || tally.covered == 0)) {
    result.message = "some schedules within the bound were cut off";
  } else if (result.message.empty() && tally.covered < std::max<std::size_t>(given, 1)) {
    result.message = "the budget ran out before the search was through";
  }
  if (given > 0 && tally.covered == given) {
    return fmt::format("  covered everything: every schedule with at most {}\n", bound);
  }
  return fmt::format("  covered wholly, up to {}: {}{}\n", bound,
                     counted(tally.covered, "scenario"),
                     given > 0 ? fmt::format(" of {}", given) : "");
}

}  // namespace

std::vector<std::string> unreached_markers(const Subject& subject, const Tally& tally) {
  std::vector<std::string> unreached;
  for (std::size_t id = 0; id < marker_names().size(); ++id) {
    const std::string_view marker = marker_names()[id];
    const auto covers = [&](const std::string& prefix) { return marker.starts_with(prefix); };
    if (!tally.markers[id] && std::ranges::any_of(subject.definition.markers, covers)) {
      unreached.emplace_back(marker);
    }
  }
  std::ranges::sort(unreached);
  return unreached;
}

// What a run without a failure did not cover.
std::string caveats(const Context& context, const StressResult& result, const Tally& tally) {
  std::string text;
  const auto add = [&](std::string_view label, const std::string& items) {
    if (!items.empty()) text += fmt::format("  {}: {}\n", label, items);
  };
  const StressOptions& options = context.options;
  std::vector<std::string_view> off;
  const bool controlled = options.mode == Mode::controlled;
  const bool races = (options.races || options.prove) && (controlled || sight().free_threads);
  if (tally.schedules == 0 && options.shards > 1)
    return "  this shard's share of the schedules is empty\n";
  if (!races) off.emplace_back("data races");
  if (!controlled && !sight().free_threads) off.emplace_back("use after free");
  if (!options.leaks || !controlled || !sight().own_memory) off.emplace_back("leaks");
  if (context.required == Progress::blocking &&
      context.subject.definition.claim != Progress::blocking) {
    off.emplace_back("its claim of progress");
  }
  off.emplace_back(!controlled      ? "stale reads that this processor does not make"
                   : context.weak() ? "load buffering"
                                    : "stale reads");
  if (context.exhaustive())
    off.emplace_back("spurious failures, early time-outs, other coin flips");
  if (context.subject.is_program() &&
      options.require.value_or(Progress::blocking) != Progress::blocking) {
    off.emplace_back("progress, since a program has no calls");
  }
  add("not checked", fmt::format("{}", fmt::join(off, ", ")));
  for (std::size_t gap = 0;
       gap < (context.exhaustive() ? kGapTexts.size() : static_cast<std::size_t>(Gap::loop_cut));
       ++gap) {
    if (tally.gaps.has(static_cast<Gap>(gap))) add("not checked", std::string(kGapTexts[gap]));
  }
  if (tally.set_aside > 0) {
    add("not checked", counted(tally.set_aside, "more history", "more histories") +
                           " that proved too hard, or that the end of the run cut short");
  }
  if (context.subject.hides_lost_values()) {
    add("not checked",
        "values that never come out, since every removal may give up alone; add .contents()");
  }
  if (context.subject.is_program() && tally.schedules > 0 && tally.started == 0)
    text += "  it started no thread, so it has only one schedule\n";
  if (context.suppressions && races && !options.prove) {
    add("races suppressed in",
        printable(fmt::format("{}", fmt::join(context.suppressions->patterns(), ", "))));
  }
  add("never called", names_in(context.subject, ~tally.called));
  add("met no atomic, lock or yield point",
      names_in(context.subject, tally.called & ~tally.yielded));
  add("markers never reached", fmt::format("{}", fmt::join(result.unreached_markers, ", ")));
  return text;
}

std::string totals(const Tally& tally) {
  const bool has_calls = tally.operations > 0 || tally.called == 0;
  return fmt::format("{}, {}{}", counted(tally.schedules - tally.unchecked(), "schedule"),
                     counted(tally.steps, "step"),
                     has_calls ? ", " + counted(tally.checked_operations(), "operation") : "");
}

void list_outcomes(StressResult& result, const Outcomes& outcomes) {
  constexpr std::size_t kRowsShown = 20;
  result.outcomes.clear();
  result.schedules_unlisted = outcomes.unlisted();
  std::vector<Row> rows;
  for (const auto& [value, schedules] : outcomes.listed()) {
    result.outcomes.push_back({value, schedules});
    if (rows.size() < kRowsShown) rows.push_back({brief(value), counted(schedules, "schedule")});
  }
  if (rows.empty()) return;
  const bool all = outcomes.unlisted() == 0;
  if (rows.size() < result.outcomes.size()) {
    rows.push_back({all ? "... --json lists them all" : "... --json lists the first 1,000"});
  }
  result.report +=
      fmt::format("  {}{}:\n{}", all ? "" : "over ", counted(result.outcomes.size(), "outcome"),
                  indented(render_table(rows)));
}

bool refuse_empty_run(StressResult& result, const Context& context, const Tally& tally) {
  const bool program = context.subject.is_program();
  // Real threads interleave by themselves.
  const bool interleaved = tally.yielded != 0 || (context.options.mode == Mode::threads &&
                                                  (!program || tally.started > 0));
  if (tally.called == 0 || (tally.instrumented != 0 && interleaved)) return false;
  const StressResult error = error_result(
      result.name,
      tally.instrumented == 0
          ? "the code under test is not instrumented, so it has no yield points and nothing was "
            "checked.\nCall heddle_instrument() on its target, or compile it with "
            "-fsanitize=thread."
      : program
          ? "the program started no thread and met no yield point (an atomic, a lock or "
            "heddle::yield), so no interleaving was checked."
          : "no operation met a yield point (an atomic, a lock or heddle::yield), so no "
            "interleaving was checked.\nIs the structure in a library that is not instrumented, "
            "or are its atomics in inline assembly? --mode threads can run it.");
  result.message = error.message;
  result.report = error.report;
  return true;
}

void conclude(StressResult& result, const Context& context, const Search& found) {
  const Tally& tally = found.tally;
  if (refuse_empty_run(result, context, tally)) return;
  if (found.interrupted) {
    result.message = "interrupted; no failure so far";
  } else if (tally.undecided > 0 || tally.set_aside * 10 > tally.schedules) {
    result.message = fmt::format(
        "the checker ran out of budget on {}; try fewer --threads or --ops",
        counted(tally.undecided > 0 ? tally.undecided : tally.set_aside, "history", "histories"));
  } else if (tally.schedules > 0 && tally.called == 0) {
    result.message = "no call returned in any schedule";
  }
  const std::string covered = context.exhaustive() ? describe_covered(result, context, tally) : "";
  result.verdict =
      result.message.empty() ? StressResult::Verdict::pass : StressResult::Verdict::unknown;
  result.unreached_markers = unreached_markers(context.subject, tally);
  result.report = fmt::format(
      "{}: {}: {} checked (seed {}{})\n{}", printable(result.name),
      result.passed() ? "pass" : "unknown (" + result.message + ")", totals(tally), context.seed,
      context.required != Progress::blocking ? fmt::format(", {}", to_string(context.required))
                                             : "",
      covered + caveats(context, result, tally));
  for (const std::string& limit : found.limits) result.report += indented("not checked: " + limit);
  const std::uint64_t first = first_of_block(context, context.options.shard);
  result.sites = count_sites(found.harvest, (first + found.last_schedule + 1) / 2);
  if (result.sites) result.report += describe_sites(*result.sites);
  list_outcomes(result, found.outcomes);
}

}  // namespace heddle::detail
