#include <fmt/core.h>

#include <heddle/histories/detail/text.hpp>

#include "commands/commands.hpp"
#include "commands/replay_file.hpp"
#include "report/table.hpp"

namespace heddle::detail {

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
  Search found = search(context, on_progress);

  StressResult result;
  result.name = name;
  result.seed = context.seed;
  result.memory_model = context.options.memory_model;
  result.schedules = found.tally.schedules;
  result.steps = found.tally.steps;
  result.operations_checked = found.tally.operations;
  if (!found.fault) {
    conclude(result, context, found);
  } else if (!is_failure(found.fault->kind)) {
    record_obstacle(result, subject, *found.fault);
  } else {
    if (presentation.status) presentation.status(printable(name) + ": shrinking a failure");
    Failure failure = shrink(context, std::move(*found.fault), found.place);
    if (!is_failure(failure.finding.kind)) {
      record_obstacle(result, subject, failure.finding);
      return result;
    }
    const bool may_be_long = subject.is_program() && failure.finding.kind == FaultKind::livelock;
    if (failure.finding.hung && !failure.repeats &&
        (failure.mode == Mode::controlled || may_be_long)) {
      failure.finding.kind = FaultKind::uncontrolled;
      failure.finding.summary +=
          failure.mode == Mode::controlled
              ? " It did not happen again, so the machine may have been the cause."
              : " The program may only be a long one; raise --hang-time.";
      record_obstacle(result, subject, failure.finding);
      return result;
    }
    record_failure(
        result, subject, failure,
        fmt::format("after {} (seed {})", counted(result.schedules, "schedule"), context.seed),
        false);
    save_failure(result, context, failure, presentation);
  }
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
    return options.mutate ? run_mutants(context, presentation)
                          : search_and_report(context, presentation);
  });
  if (result.verdict == StressResult::Verdict::error) result.memory_model = options.memory_model;
  return result;
}

}  // namespace heddle::detail
