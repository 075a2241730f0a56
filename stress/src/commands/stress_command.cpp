#include <fmt/core.h>

#include <filesystem>
#include <heddle/histories/detail/text.hpp>

#include "commands/commands.hpp"
#include "commands/corpus_files.hpp"
#include "commands/replay_file.hpp"
#include "report/doubts.hpp"
#include "report/failure.hpp"
#include "report/table.hpp"

namespace heddle::detail {
namespace {

// A worker has none of this process's other threads.
bool has_other_threads() {
  std::error_code unreadable;
  const std::filesystem::directory_iterator threads("/proc/self/task", unreadable);
  return std::distance(begin(threads), end(threads)) > (sight().own_memory ? 1 : 2);
}

// Why a failure may be none of the code's, if it may.
const char* doubt_about(const Subject& subject, const Failure& failure) {
  const Finding& finding = failure.finding;
  if (finding.hung && !failure.repeats) {
    if (failure.mode == Mode::controlled)
      return " It did not happen again, so the machine may have been the cause.";
    if (subject.is_program() && finding.kind == FaultKind::livelock)
      return " The program may only be a long one; raise --hang-time.";
  }
  if (finding.resumed && !failure.repeats)
    return " It did not happen again from the start, so heddle's checkpoint may have been the "
           "cause.";
  const bool stalls = finding.kind == FaultKind::deadlock || finding.kind == FaultKind::livelock;
  if (stalls && subject.is_program() && has_other_threads()) {
    return " But it may wait for a thread from before the test, which does not run in it; start "
           "all threads in the program's body.";
  }
  return nullptr;
}

void record_undecided(StressResult& result, const Subject& subject, const Failure& failure) {
  result.verdict = StressResult::Verdict::unknown;
  result.message =
      fmt::format("inline assembly or code that is not instrumented leaves this undecided.\n{}",
                  describe_failure(subject, failure, false).cause);
  result.report +=
      fmt::format("{}: unknown: {}", printable(result.name), indented(result.message).substr(2));
}

// A failure is still worth more than the error.
void keep_corpus(StressResult& result, const Context& context, std::vector<Find> finds,
                 const std::vector<Find>& inherited) {
  try {
    save_corpus(context, std::move(finds), inherited);
  } catch (const std::system_error& error) {
    const std::string complaint = "The corpus could not be saved: " + printable(error.what());
    result.report += complaint + '\n';
    if (result.verdict == StressResult::Verdict::fail) return;
    result.verdict = StressResult::Verdict::error;
    result.message = complaint;
  }
}

}  // namespace

StressResult result_of(const Context& context, const Tally& tally) {
  StressResult result;
  result.name = context.subject.definition.name;
  result.seed = context.seed;
  result.memory_model = context.options.memory_model;
  result.schedules_unchecked = tally.unchecked();
  result.schedules = tally.schedules - result.schedules_unchecked;
  result.steps = tally.steps;
  result.operations_checked = tally.checked_operations();
  return result;
}

void report_failure(StressResult& result, const Context& context, Finding found,
                    ScheduleNumber place, const Presentation& presentation) {
  const Subject& subject = context.subject;
  if (presentation.status) presentation.status(printable(result.name) + ": shrinking a failure");
  Failure failure = shrink(context, std::move(found), place);
  if (doubt_from_unseen_code(failure).undecided) return record_undecided(result, subject, failure);
  if (const char* const doubt = doubt_about(subject, failure)) {
    failure.finding.kind = FaultKind::uncontrolled;
    failure.finding.summary += doubt;
  }
  if (!is_failure(failure.finding.kind)) return record_obstacle(result, subject, failure.finding);
  record_failure(
      result, subject, failure,
      fmt::format("after {} (seed {})",
                  counted(result.schedules, result.executions ? "execution" : "schedule"),
                  context.seed),
      false);
  if (failure.cut_short) result.report += "\nShrinking stopped short, for lack of --time.\n";
  save_failure(result, context, failure, presentation);
}

StressResult search_and_report(const Context& context, const Presentation& presentation) {
  const Subject& subject = context.subject;
  const std::string& name = subject.definition.name;
  OnProgress on_progress;
  if (presentation.status) {
    on_progress = [&](const Tally& tally, std::chrono::nanoseconds elapsed) {
      presentation.status(fmt::format("{}: {:.0f} s, {}", printable(name),
                                      std::chrono::duration<double>(elapsed).count(),
                                      totals(tally)));
    };
  }
  const bool has_corpus = !context.options.corpus.empty();
  const std::vector<Find> inherited = has_corpus ? load_corpus(context) : std::vector<Find>();
  Search found = search(context, on_progress, inherited);

  StressResult result = result_of(context, found.tally);
  if (!found.fault) {
    conclude(result, context, found);
  } else if (!is_failure(found.fault->kind)) {
    record_obstacle(result, subject, *found.fault);
  } else {
    report_failure(result, context, std::move(*found.fault), found.place, presentation);
  }
  if (has_corpus) keep_corpus(result, context, found.harvest.finds(), inherited);
  return result;
}

StressResult run_stress(const AnyTest& test, const StressOptions& options,
                        const Presentation& presentation) {
  StressResult result = or_error(test.name(), [&] {
    Subject subject(definition_of(test));
    if (!options.scenario.empty()) {
      subject.keep_to(ReplayReader(options.scenario).read(subject).recipe.execution.plan);
    }
    const Context context(subject, options);
    if (options.prove) {
      return options.mutate ? find_needed_orders(context, presentation)
                            : prove_and_report(context, presentation);
    }
    return options.mutate ? run_mutants(context, presentation)
                          : search_and_report(context, presentation);
  });
  if (result.verdict == StressResult::Verdict::error) result.memory_model = options.memory_model;
  return result;
}

}  // namespace heddle::detail
