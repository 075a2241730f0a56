// Saved failures as a regression suite.
#include <fmt/core.h>

#include <algorithm>
#include <heddle/histories/detail/text.hpp>

#include "commands/commands.hpp"
#include "commands/replay_file.hpp"
#include "search/interrupt.hpp"

namespace heddle::detail {
namespace {

constexpr std::uint64_t kSchedulesAgain = 20'000;
constexpr std::uint64_t kFreeRunsAgain = 200;

// Under the detectors and limits that the failure was found with.
StressOptions options_to_search_again(const SavedFailure& saved, const StressOptions& search) {
  StressOptions options = saved.file.header.options;
  options.out = search.out;
  options.time = search.time;
  options.schedules = search.schedules;
  if (search.seed) options.seed = search.seed;
  if (!options.time && !options.schedules) {
    options.schedules = options.mode == Mode::threads ? kFreeRunsAgain : kSchedulesAgain;
  }
  const Environment& environment = saved.file.recipe.execution.environment;
  if (environment.solo != 0) {
    options.require = std::max(saved.subject.definition.claim, Progress::obstruction_free);
  } else if (environment.lockstep != 0 || environment.freezes != Environment().freezes) {
    options.require = Progress::lock_free;
  }
  return options;
}

}  // namespace

StressResult run_regression(SavedFailure& saved, const ReplayOptions& options,
                            const StressOptions& search, const Presentation& presentation) {
  StressResult replayed = run_replay(saved, options);
  if (replayed.verdict != StressResult::Verdict::unknown || interrupted()) return replayed;

  saved.subject.keep_to(saved.file.recipe.execution.plan);
  StressResult result = search_and_report(
      Context(saved.subject, options_to_search_again(saved, search)), presentation);
  result.file = saved.path;
  result.diverged_at = replayed.diverged_at;
  result.report =
      fmt::format("{}: {}: {}. Searching again from its scenario.\n{}", printable(result.name),
                  printable(saved.path), printable(replayed.message), result.report);
  if (result.passed()) {
    result.message = replayed.message + "; a new search from its scenario found no failure";
  }
  return result;
}

}  // namespace heddle::detail
