#define XXH_INLINE_ALL
#include <fmt/format.h>
#include <xxhash.h>

#include <algorithm>
#include <cctype>
#include <filesystem>
#include <heddle/histories/detail/text.hpp>
#include <heddle/histories/write.hpp>

#include "hooks/markers.hpp"
#include "program/commands.hpp"
#include "program/replay_file.hpp"
#include "report/table.hpp"
#include "run/search.hpp"

namespace heddle::detail {
namespace {

using Verdict = StressResult::Verdict;

std::string totals(const Tally& tally) {
  return fmt::format("{}, {}, {}", counted(tally.schedules, "schedule"),
                     counted(tally.steps, "step"), counted(tally.operations, "operation"));
}

// Named after its contents, so that no failure overwrites a different one.
std::string file_stem(const std::string& test, const std::string& contents) {
  std::string stem = test.substr(0, 80);
  std::ranges::replace_if(
      stem, [](unsigned char c) { return std::isalnum(c) == 0 && c != '_'; }, '-');
  stem.erase(0, stem.find_first_not_of('-'));
  return fmt::format("{}-{:012x}", stem.empty() ? "test" : stem,
                     XXH3_64bits(contents.data(), contents.size()) >> 16);
}

void save(StressResult& result, const Context& context, const Failure& failure,
          const Presentation& presentation) {
  ReplayFile file{{result.name, failure.finding.kind, context.options},
                  {failure.prelude, failure.finding.execution},
                  failure.finding.steps};
  file.header.options.seed = context.seed;
  file.header.options.mode = failure.mode;
  file.header.options.races = failure.races;
  const std::string replay = to_text(context.subject, file);
  const std::string history = to_json_lines(failure.finding.history);
  const std::string stem =
      std::filesystem::path(context.options.out) / file_stem(result.name, replay + history);
  try {
    std::filesystem::create_directories(std::filesystem::path(stem).parent_path() / ".");
    write_file_atomically(stem + ".replay", replay);
    result.replay = stem + ".replay";
    result.report += "\nReplay:  " + presentation.replay_command(result.replay) + '\n';
    write_file_atomically(stem + ".jsonl", history);
    result.history = stem + ".jsonl";
    result.report += "History: " + shell_word(result.history) + '\n';
  } catch (const std::system_error& error) {
    const std::string complaint = fmt::format(
        "The failure could not be saved: {}. The same flags with --seed {} give it again.",
        printable(error.what()), context.seed);
    result.report += '\n' + complaint + '\n';
    result.message += '\n' + complaint;
  }
}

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

std::string names_in(const Subject& subject, std::uint64_t operations) {
  std::vector<std::string> names;
  for (std::size_t i = 0; i < subject.operations.size(); ++i) {
    if ((operations >> i & 1) != 0) names.push_back(printable(subject.operations[i].name()));
  }
  return fmt::format("{}", fmt::join(names, ", "));
}

// What a run without a failure did not cover.
std::string caveats(const Context& context, const StressResult& result, const Tally& tally) {
  std::string text;
  const auto add = [&](std::string_view label, const std::string& items) {
    if (!items.empty()) text += fmt::format("  {}: {}\n", label, items);
  };
  const StressOptions& options = context.options;
  std::vector<std::string_view> off;
  if (options.mode == Mode::threads) {
    off = {"data races, memory and progress (--mode threads)"};
  } else {
    if (!options.races) off.emplace_back("data races");
    if (!options.leaks) off.emplace_back("leaks");
  }
  add("not checked", fmt::format("{}", fmt::join(off, ", ")));
  if (context.suppressions && options.mode == Mode::controlled && options.races) {
    add("races suppressed in",
        printable(fmt::format("{}", fmt::join(context.suppressions->patterns(), ", "))));
  }
  add("never called", names_in(context.subject, ~tally.called));
  add("met no atomic, lock or yield point",
      names_in(context.subject, tally.called & ~tally.yielded));
  add("markers never reached", fmt::format("{}", fmt::join(result.unreached_markers, ", ")));
  return text;
}

void conclude(StressResult& result, const Context& context, const Search& found) {
  const Tally& tally = found.tally;
  if (tally.operations > 0 && (tally.instrumented == 0 || tally.yielded == 0)) {
    const StressResult error = error_result(
        result.name,
        tally.instrumented == 0
            ? "the code under test is not instrumented, so it has no yield points and nothing was "
              "checked.\nCall heddle_instrument() on its target, or compile it with "
              "-fsanitize=thread."
            : "no operation met a yield point (an atomic, a lock or heddle::yield), so no "
              "interleaving was checked.\nIs the structure in a library that is not instrumented?");
    result.message = error.message;
    result.report = error.report;
    return;
  }
  if (found.interrupted) {
    result.message = "interrupted; no failure so far";
  } else if (tally.undecided > 0) {
    result.message =
        fmt::format("the checker ran out of budget on {}; try fewer --threads or --ops",
                    counted(tally.undecided, "history", "histories"));
  } else if (tally.schedules > 0 && tally.operations == 0) {
    result.message = "no call returned in any schedule";
  }
  result.verdict = result.message.empty() ? Verdict::pass : Verdict::unknown;
  result.unreached_markers = unreached_markers(context.subject, tally);
  result.report = fmt::format(
      "{}: {}: {} checked (seed {}{})\n{}", printable(result.name),
      result.passed() ? "pass" : "unknown (" + result.message + ")", totals(tally), context.seed,
      context.required != Progress::blocking ? fmt::format(", {}", to_string(context.required))
                                             : "",
      caveats(context, result, tally));
}

StressResult stress_or_throw(const AnyTest& test, const StressOptions& options,
                             const Presentation& presentation) {
  const Subject subject(definition_of(test));
  const Context context(subject, options);
  OnProgress on_progress;
  if (presentation.status) {
    on_progress = [&](const Tally& tally, std::chrono::nanoseconds elapsed) {
      presentation.status(fmt::format("{}: {:.0f} s, {}", printable(test.name()),
                                      std::chrono::duration<double>(elapsed).count(),
                                      totals(tally)));
    };
  }
  Search found = search(context, on_progress);

  StressResult result;
  result.name = test.name();
  result.seed = context.seed;
  result.schedules = found.tally.schedules;
  result.steps = found.tally.steps;
  result.operations_checked = found.tally.operations;
  if (!found.fault) {
    conclude(result, context, found);
  } else if (!is_failure(found.fault->kind)) {
    record_obstacle(result, subject, *found.fault);
  } else {
    if (presentation.status) presentation.status(printable(test.name()) + ": shrinking a failure");
    Failure failure = shrink(context, std::move(*found.fault), found.index);
    if (failure.finding.hung && !failure.repeats && failure.mode == Mode::controlled) {
      failure.finding.kind = FaultKind::uncontrolled;
      failure.finding.summary +=
          " It did not happen again, so the machine may have been the cause.";
      record_obstacle(result, subject, failure.finding);
      return result;
    }
    record_failure(
        result, subject, failure,
        fmt::format("after {} (seed {})", counted(result.schedules, "schedule"), context.seed),
        false);
    save(result, context, failure, presentation);
  }
  return result;
}

}  // namespace

StressResult run_stress(const AnyTest& test, const StressOptions& options,
                        const Presentation& presentation) {
  try {
    return stress_or_throw(test, options, presentation);
  } catch (const std::runtime_error& error) {
    return error_result(test.name(), error.what());
  }
}

}  // namespace heddle::detail
