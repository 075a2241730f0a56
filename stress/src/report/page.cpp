#include "report/page.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <heddle/checker/page.hpp>

#include "core/symbols.hpp"
#include "report/table.hpp"
#include "report/trace.hpp"

namespace heddle::detail {
namespace {

constexpr std::size_t kFirstRows = 500;
constexpr std::size_t kLastRows = 2500;

std::optional<std::size_t> operation_of(const Finding& finding, std::size_t call) {
  const auto found = std::ranges::lower_bound(finding.history_calls, call);
  if (found == finding.history_calls.end() || *found != call) return std::nullopt;
  return static_cast<std::size_t>(found - finding.history_calls.begin());
}

TraceRow row_of(const Finding& finding, const Line& line, const Wrappers& wrappers) {
  TraceRow row{line.step, line.thread, line.text};
  if (line.event == nullptr) return row;
  const std::vector<PlannedCall>& calls = finding.execution.plan.calls;
  const auto call = std::ranges::find(calls, line.event->call, &PlannedCall::id);
  row.operation = operation_of(finding, static_cast<std::size_t>(call - calls.begin()));
  if (line.source.empty()) return row;
  for (const SourceFrame& frame : wrappers.frames(line.event->stack))
    row.frames.push_back({frame.function, path_of(frame), frame.line});
  return row;
}

// With the same labels as in the report's text, which is made from the same lines.
std::vector<TraceRow> trace_of(const Subject& subject, const Finding& finding, bool full) {
  Labels labels(subject, finding);
  std::vector<Line> lines = trace_lines(subject, finding, labels, full);
  if (lines.size() > kFirstRows + kLastRows + 1) {
    const auto gap = lines.begin() + kFirstRows;
    *gap = {0, gap->thread, "  ... " + counted(lines.size() - kFirstRows - kLastRows, "line"), ""};
    lines.erase(gap + 1, lines.end() - kLastRows);
  }
  std::vector<TraceRow> rows;
  rows.reserve(lines.size() + 1);
  for (const Line& line : lines) rows.push_back(row_of(finding, line, labels.wrappers));
  if (finding.events_cut && !rows.empty()) {
    rows.push_back({0, rows.back().thread, "The trace ends here; the execution went on."});
  }
  return rows;
}

// A model made of the test's own code can run only in a worker, which draws the timeline if the
// history is at fault.
std::string timeline_of(const Subject& subject, const Finding& finding) {
  if (!finding.timeline.empty()) return finding.timeline;
  if (subject.definition.model) {
    try {
      const Model model = subject.definition.model->under(subject.contract_for(finding.history));
      const CheckResult result = check(
          finding.history, model, {.work_limit = model.is_built_in() ? 200'000'000 : 20'000'000});
      return timeline_json(finding.history, &model, result);
    } catch (const HistoryError&) {
      // An execution that was cut short may hold results that its model has no use for.
      return timeline_json(finding.history, nullptr, {});
    }
  }
  return timeline_json(finding.history, nullptr, {});
}

}  // namespace

std::string render_replay_page(const Subject& subject, const StressResult& result,
                               const Finding* finding, bool full_trace) {
  using Tone = PageReport::Tone;
  PageReport report{result.name, Tone::error, "error", result.report};
  if (result.verdict == StressResult::Verdict::fail) {
    // The page has a timeline of its own, in place of the text's.
    const std::size_t end = finding != nullptr && finding->kind == FaultKind::not_linearizable
                                ? result.message.find('\n')
                                : std::string::npos;
    report = {result.name, Tone::fault, result.kind, result.message.substr(0, end), result.report};
  } else if (result.verdict == StressResult::Verdict::pass) {
    report = {result.name, Tone::pass, "pass", result.report};
  } else if (result.verdict == StressResult::Verdict::unknown) {
    report = {result.name, Tone::unknown, "unknown", result.report};
  }
  if (finding != nullptr) {
    if (!subject.is_program()) report.timeline = timeline_of(subject, *finding);
    report.drawing = finding->drawing;
    report.trace = trace_of(subject, *finding, full_trace);
  }
  return render_page({&report, 1});
}

}  // namespace heddle::detail
