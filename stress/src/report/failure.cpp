#include "report/failure.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <heddle/histories/detail/text.hpp>

#include "core/symbols.hpp"
#include "detectors/watcher.hpp"
#include "report/doubts.hpp"
#include "report/remedies.hpp"
#include "report/table.hpp"
#include "report/trace.hpp"

namespace heddle::detail {
namespace {

constexpr std::size_t kLargestScenario = 150;
constexpr std::size_t kFramesShown = 3;

std::string render_scenario(const Subject& subject, const Finding& finding) {
  const Plan& plan = finding.execution.plan;
  if (plan.calls.empty()) return "  no calls: building and destroying the structure is enough\n";
  if (plan.calls.size() > kLargestScenario) {
    return fmt::format("  {} on {}; the history file has them all\n",
                       counted(plan.calls.size(), "call"), counted(plan.threads() - 1, "thread"));
  }
  const std::size_t columns = plan.threads() + 1;
  std::vector<Row> rows(1, Row(columns));
  std::size_t first_row = 0;  // of the part
  for (std::size_t i = 0; i < plan.calls.size(); ++i) {
    const PlannedCall& call = plan.calls[i];
    const std::size_t column = call.thread + 1;
    const bool new_part = i == 0 || plan.calls[i - 1].part != call.part;
    if (new_part) first_row = rows.size();
    std::size_t row = call.part == Part::parallel ? first_row : rows.size();
    while (row < rows.size() && !rows[row][column].empty()) ++row;
    if (row == rows.size()) rows.emplace_back(columns);
    if (new_part) rows[row].front() = name(call.part);
    rows[row][column] = describe_outcome(subject, finding, i);
    rows.front()[column] = fmt::format("thread {}", call.thread);
  }
  return render_table(rows);
}

std::string render_note(const Finding::Line& line, Labels& labels) {
  std::string text = line.text;
  if (const std::size_t at = text.rfind('@'); at != std::string::npos && line.place.word != 0) {
    text.replace(at, 1, labels.address(line.place));
  }
  const std::vector<SourceFrame> frames = labels.wrappers.frames(line.stack);
  for (std::size_t i = 0; i < std::min(frames.size(), kFramesShown); ++i) {
    text += (i == 0 ? " at " : ", from ") + describe_location(frames[i]);
  }
  return text + '\n';
}

// A true failure may still not be the user's own.
std::string_view known_cause(const Finding& finding) {
  const auto passes_through = [&](std::string_view file) {
    return std::ranges::any_of(finding.notes, [&](const Finding::Line& line) {
      return std::ranges::any_of(line.stack, [&](std::uintptr_t code) {
        return code != 0 && std::ranges::any_of(source_frames(code), [&](const SourceFrame& frame) {
                 return frame.file.ends_with(file);
               });
      });
    });
  };
  if (finding.kind == FaultKind::deadlock && passes_through("/c++/12/bits/semaphore_base.h")) {
    return "The semaphores of libstdc++ 12 can lose a wake-up themselves; see docs/examples.md.\n";
  }
  if (finding.kind == FaultKind::data_race && passes_through("/c++/12/bits/shared_ptr_atomic.h")) {
    return "The atomic<shared_ptr> of libstdc++ 12 has a race of its own; see docs/examples.md.\n";
  }
  if (finding.kind == FaultKind::data_race && passes_through("/heddle/stress/payload.hpp")) {
    return "This is a payload, which went from one thread to the other with no release and "
           "acquire.\n";
  }
  return {};
}

std::string render_cause(const Finding& finding, Labels& labels) {
  std::string text = finding.summary;
  if (!text.ends_with('\n')) text += '\n';
  if (!finding.phase.empty()) text += fmt::format("This was {}.\n", finding.phase);
  for (const Finding::Line& line : finding.notes) text += "  " + render_note(line, labels);
  return text += known_cause(finding);
}

// What the failure needs besides the order of its steps.
std::string render_conditions(const Failure& failure) {
  const Environment& environment = failure.finding.execution.environment;
  std::string text;
  if (failure.finding.kind == FaultKind::data_race && sight().own_memory) {
    text +=
        "Annotations that are compiled only for ThreadSanitizer count only with "
        "heddle_instrument(target ANNOTATIONS).\n";
  }
  if (!failure.repeats) return text;
  if (environment.reuse) text += "Freed memory is reused at once.\n";
  if (environment.spurious) text += "Weak CASes fail, and waits end, spuriously.\n";
  if (environment.impatient) text += "Short time-outs expire while other threads are held up.\n";
  if (environment.fine) text += "Threads are also switched at plain reads and writes.\n";
  if (environment.lockstep != 0) text += "The threads run in lockstep.\n";
  if (std::ranges::any_of(failure.finding.execution.decisions, [](const Decision& made) {
        return made.occasion.topic == Topic::loop && made.answer == kRunOut;
      })) {
    text += "A bounded spin runs out; the trace leaves out most of its rounds.\n";
  }
  if (failure.finding.stale_reads() != 0 && environment.memory == Memory::free &&
      !failure.finding.execution.plan.calls.empty()) {
    text += "Nothing but the structure itself orders one thread's calls after another's.\n";
  }
  if (!failure.prelude.empty()) {
    text += fmt::format("It needs what {} left in global state; the replay file has {} too.\n",
                        counted(failure.prelude.size(), "earlier execution"),
                        failure.prelude.size() == 1 ? "that" : "those");
  }
  return text + describe_remedies(failure.finding);
}

}  // namespace

FailureText describe_failure(const Subject& subject, const Failure& failure, bool full_trace) {
  const Finding& finding = failure.finding;
  Labels labels(subject, finding);
  const std::string& variant = subject.definition.variants[finding.execution.plan.variant].name;
  FailureText text;
  if (!subject.is_program()) {
    text.whole =
        fmt::format("\nScenario{}\n{}", variant.empty() ? "" : " (" + printable(variant) + ")",
                    render_scenario(subject, finding));
  }

  const std::string trace = render_trace(subject, finding, labels, full_trace);
  text.cause = render_cause(finding, labels) + doubt_from_unseen_code(failure).text;
  if (!trace.empty()) text.whole += "\nTrace\n" + trace;
  if (const std::string legend = render_legend(finding, labels); !legend.empty()) {
    text.whole += '\n' + legend;
  }
  if (!finding.output.empty()) text.whole += "\nIts output\n" + indented(finding.output);
  text.whole += "\nWhat went wrong\n" + indented(text.cause + render_conditions(failure));
  while (text.cause.ends_with('\n')) text.cause.pop_back();
  return text;
}

}  // namespace heddle::detail
