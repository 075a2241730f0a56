#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <heddle/histories/detail/text.hpp>
#include <heddle/histories/write.hpp>
#include <system_error>

#include "commands/commands.hpp"
#include "commands/replay_file.hpp"
#include "report/page.hpp"
#include "report/table.hpp"
#include "search/interrupt.hpp"
#include "search/trials.hpp"

namespace heddle::detail {
namespace {

// A free-running failure has no schedule, so its scenario is run until about this many calls have
// been made, within these bounds.
constexpr std::size_t kFreeCalls = 2'000'000;
constexpr std::size_t kFewestFreeRuns = 20;
constexpr std::size_t kMostFreeRuns = 2000;

// Notes the first step at which the execution left the recorded one, if it did.
void compare_steps(StressResult& result, const ReplayFile& file, const Finding& finding) {
  const auto [wanted, taken] = std::ranges::mismatch(file.steps, finding.steps);
  if (wanted == file.steps.end()) return;
  result.diverged_at = wanted - file.steps.begin() + 1;
  const auto say = [](const StepRecord& step) {
    return fmt::format("{} on thread {}", describe(step.kind), step.thread);
  };
  result.message = fmt::format("the replay diverged at step {}: the file has {}, but {}",
                               *result.diverged_at, say(*wanted),
                               taken != finding.steps.end() ? "the code now takes " + say(*taken)
                                                            : "the execution had ended");
}

std::optional<Finding> run_freely(Trials& trials, const Execution& execution,
                                  StressResult& result) {
  const std::size_t runs =
      std::clamp(kFreeCalls / (execution.plan.calls.size() + 1), kFewestFreeRuns, kMostFreeRuns);
  for (result.schedules = 0; result.schedules < runs && !interrupted();) {
    Finding finding =
        trials.run_freely(execution.plan, execution.environment.coins + result.schedules++);
    if (finding.kind != FaultKind::none) return finding;
    result.steps += finding.step_count;
  }
  result.message = fmt::format(
      "the failure did not come back in {} on free-running threads, which have no schedule to "
      "repeat",
      counted(result.schedules, "run"));
  return std::nullopt;
}

// A failure is still reported as one if its page cannot be written.
void save_page(const std::string& path, const std::string& page, StressResult& result) {
  try {
    write_file_atomically(path, page);
  } catch (const std::system_error& error) {
    if (result.verdict != StressResult::Verdict::fail) throw;
    fmt::print(stderr, "error: {}\n", error.what());
  }
}

// A history is judged once it is complete, so its failing step is the last of the call at fault.
std::uint64_t last_step_of_witness(const Finding& finding) {
  std::uint64_t step = 0;
  for (const Event& event : finding.events) {
    const auto in_witness = [&](std::uint32_t index) {
      return finding.execution.plan.calls[index].id == event.call;
    };
    if (std::ranges::any_of(finding.witness, in_witness)) step = event.step;
  }
  return step;
}

}  // namespace

SavedFailure::SavedFailure(const AnyTest& test, ReplayReader& reader)
    : path(reader.path()), subject(definition_of(test)) {
  if (reader.test_name() != test.name()) {
    throw UsageError(fmt::format("{}: line 1: this is a failure of {}", printable(path),
                                 brief(reader.test_name())));
  }
  file = reader.read(subject);
}

StressResult run_replay(const SavedFailure& saved, const ReplayOptions& how) {
  const auto& [path, subject, file] = saved;
  StressOptions options = file.header.options;
  options.real_threads = how.real_threads;
  Trials trials(Context(subject, options));

  StressResult result;
  result.name = file.header.name;
  result.file = path;
  result.seed = *options.seed;
  result.schedules = 1;
  result.memory_model = options.memory_model;
  std::optional<Finding> finding;
  if (options.mode == Mode::threads) {
    finding = run_freely(trials, file.recipe.execution, result);
  } else if (finding = trials.follow(file.recipe, true); finding) {
    compare_steps(result, file, *finding);
  } else {
    result.diverged_at = 0;
    result.message =
        "the replay diverged at step 0: one of the executions that lead up to the "
        "failure now ends in a fault";
  }
  if (finding) {
    result.steps += finding->step_count;
    result.operations_checked = finding->undecided ? 0 : finding->history_calls.size();
    if (finding->undecided) result.message = "the checker ran out of budget";
  }

  const std::string name = printable(result.name);
  if (finding && is_failure(finding->kind)) {
    if (result.diverged_at)
      result.report = fmt::format("{}: {}. It fails all the same.\n", name, result.message);
    record_failure(result, subject,
                   {file.recipe.prelude, *finding, options.mode, options.races,
                    options.mode == Mode::controlled},
                   fmt::format("replayed from {}", printable(path)), how.full_trace);
    result.replay = path;
    std::error_code unreadable;
    const auto history = std::filesystem::path(path).replace_extension(".jsonl");
    if (history != path && std::filesystem::exists(history, unreadable)) result.history = history;
  } else if (finding && finding->kind != FaultKind::none) {
    record_obstacle(result, subject, *finding);
  } else if (result.message.empty()) {
    result.verdict = StressResult::Verdict::pass;
    result.report = fmt::format("{}: pass: {} still fits the code, and no longer fails ({})\n",
                                name, printable(path), counted(result.steps, "step"));
  } else {
    result.verdict = StressResult::Verdict::unknown;
    result.report = fmt::format(
        "{}: unknown: {}.\nNothing failed, but that does not show that the fault is gone; run "
        "stress again.\n",
        name, result.message);
  }
  if (!how.html.empty()) {
    save_page(how.html,
              render_replay_page(subject, result, finding ? &*finding : nullptr, how.full_trace),
              result);
  }
  return result;
}

void debug_replay(const SavedFailure& saved, std::uint64_t step) {
  const auto& [path, subject, file] = saved;
  if (file.header.options.mode == Mode::threads) {
    throw UsageError("a failure on free-running threads has no step to stop at");
  }
  Trials trials(Context(subject, file.header.options));
  if (step == 0) {
    if (const std::optional<Finding> finding = trials.follow(file.recipe, true)) {
      step = finding->hung ? finding->step_count : last_step_of_witness(*finding);
    }
  }
  trials.debug(file.recipe, step);
}

}  // namespace heddle::detail
