#include "commands/commands.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <heddle/histories/detail/text.hpp>
#include <set>

#include "core/symbols.hpp"
#include "report/failure.hpp"
#include "report/table.hpp"

namespace heddle::detail {

namespace {

// Leaves out all that differs between two shrunk failures of one fault: threads, values and order.
std::string signature_of(const Subject& subject, const Finding& finding) {
  std::set<std::string> parts;
  for (const Finding::Line& line : finding.notes) {
    const std::vector<SourceFrame> frames = users_frames(line.stack);
    if (!frames.empty()) parts.insert(short_location(frames.front()));
  }
  if (parts.empty()) {
    for (const PlannedCall& call : finding.execution.plan.calls) {
      if (call.part == Part::parallel) parts.insert(subject.operations[call.operation].name());
    }
  }
  std::string text(name(finding.kind));
  for (const std::string& part : parts) text += '\n' + part;
  return digest(text);
}

}  // namespace

StressResult error_result(const std::string& name, std::string message) {
  StressResult result;
  result.name = name;
  result.report = fmt::format("{}: error: {}", name.empty() ? "heddle" : printable(name),
                              indented(message).substr(2));
  result.message = std::move(message);
  return result;
}

StressResult or_error(const std::string& name, const std::function<StressResult()>& command) {
  try {
    return command();
  } catch (const std::runtime_error& error) {
    return error_result(name, error.what());
  }
}

void record_failure(StressResult& result, const Subject& subject, const Failure& failure,
                    const std::string& heading, bool full_trace) {
  const Execution& execution = failure.finding.execution;
  FailureText text = describe_failure(subject, failure, full_trace);
  result.verdict = StressResult::Verdict::fail;
  result.kind = name(failure.finding.kind);
  result.signature = signature_of(subject, failure.finding);
  result.operations = execution.plan.calls.size();
  const auto frozen = [](const Event& event) { return event.type == Event::Type::freeze; };
  // The switch back to a frozen thread, or away from the last one, is in no turn.
  result.switches = count_switches(execution.turns) +
                    (std::ranges::any_of(failure.finding.events, frozen) ? 1 : 0);
  result.stale_reads = failure.finding.stale_reads();
  result.message = std::move(text.cause);
  result.report += fmt::format("{}: FAIL ({}) {}\n", printable(result.name), result.kind, heading);
  if (failure.repeats) {
    result.report += fmt::format("It takes {} and {}.\n",
                                 subject.is_program() ? counted(failure.finding.threads, "thread")
                                                      : counted(result.operations, "operation"),
                                 counted(result.switches, "context switch", "context switches"));
    if (result.stale_reads != 0) {
      result.report += fmt::format(
          "It needs weak memory, with {}.\n",
          counted(result.stale_reads, "stale read or early store", "stale reads or early stores"));
    } else if (result.memory_model == MemoryModel::weak) {
      result.report += "It needs no stale read.\n";
    }
  } else if (failure.mode == Mode::threads) {
    result.report +=
        "It happened on free-running threads, so it has no schedule and is not shrunk.\n";
  } else {
    result.report +=
        "It happened once, but the same schedule does not give it again: the code depends on "
        "something\nthat heddle does not control. See docs/limits.md.\n";
  }
  result.report += text.whole;
}

// The worker ended with neither a pass nor a failure.
void record_obstacle(StressResult& result, const Subject& subject, const Finding& finding) {
  const bool misuse = finding.kind == FaultKind::misuse;
  result.verdict = misuse ? StressResult::Verdict::error : StressResult::Verdict::unknown;
  result.message = describe_failure(subject, {{}, finding}, false).cause;
  result.report += fmt::format("{}: {}: {}", printable(result.name), misuse ? "error" : "unknown",
                               indented(result.message).substr(2));
}

}  // namespace heddle::detail
