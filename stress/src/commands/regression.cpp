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
StressOptions options_to_search_again(const AnyTest& test, const std::string& path,
                                      const StressOptions& search) {
  const Subject subject(definition_of(test));
  const ReplayFile file = read_replay(path, subject);
  StressOptions options = file.header.options;
  options.scenario = path;
  options.out = search.out;
  options.time = search.time;
  options.schedules = search.schedules;
  if (search.seed) options.seed = search.seed;
  if (!options.time && !options.schedules) {
    options.schedules = options.mode == Mode::threads ? kFreeRunsAgain : kSchedulesAgain;
  }
  const Environment& environment = file.recipe.execution.environment;
  if (environment.solo != 0) {
    options.require = std::max(test.progress(), Progress::obstruction_free);
  } else if (environment.lockstep != 0 || environment.freezes != Environment().freezes) {
    options.require = Progress::lock_free;
  }
  return options;
}

}  // namespace

StressResult run_regression(const AnyTest& test, const std::string& path,
                            const ReplayOptions& options, const StressOptions& search,
                            const Presentation& presentation) {
  StressResult replayed = run_replay(test, path, options);
  if (replayed.verdict != StressResult::Verdict::unknown || interrupted()) return replayed;

  StressResult result = run_stress(test, options_to_search_again(test, path, search), presentation);
  result.file = path;
  result.diverged_at = replayed.diverged_at;
  result.report =
      fmt::format("{}: {}: {}. Searching again from its scenario.\n{}", printable(test.name()),
                  printable(path), printable(replayed.message), result.report);
  if (result.passed()) {
    result.message = replayed.message + "; a new search from its scenario found no failure";
  }
  return result;
}

}  // namespace heddle::detail
