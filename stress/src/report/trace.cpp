#include "report/trace.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <heddle/histories/detail/text.hpp>
#include <map>
#include <set>

#include "report/columns.hpp"
#include "report/folding.hpp"
#include "report/table.hpp"

namespace heddle::detail {
namespace {

constexpr std::size_t kLegendRows = 12;

std::string describe_value(const std::array<Place, 2>& words, std::uint64_t size, Labels& labels) {
  std::string first = labels.value(words[0], size);
  if (size <= 8) return first;
  return fmt::format("{{{}, {}{}}}", first, labels.value(words[1], size - 8),
                     size > 16 ? ", ..." : "");
}

std::string describe_step(const Event& event, Labels& labels) {
  if (event.type == Event::Type::allocate) return "allocate " + labels.address(event.place);
  const auto value = [&](const std::array<Place, 2>& words) {
    return describe_value(words, event.size, labels);
  };
  std::string text = event.verb;
  if (event.place.word != 0) text += " " + labels.address(event.place, event.size);
  const bool seen = (event.has & Event::kSeen) != 0;
  const bool written = (event.has & Event::kWritten) != 0;
  if ((event.has & Event::kExpected) != 0 && !written) {
    const std::string expected = value(event.expected);
    const std::string found = value(event.seen);
    text += found == expected ? fmt::format(": fails spuriously at {}", found)
                              : fmt::format(": fails, {} is not {}", found, expected);
  } else if (seen && written) {
    const std::string found = value(event.seen);
    text += fmt::format(": {} => {}", found, value(event.written));
  } else if (seen || written) {
    text += (seen ? " -> " : " = ") + value(seen ? event.seen : event.written);
  }
  return *event.remark != '\0' ? fmt::format("{} ({})", text, event.remark) : text;
}

// The line under a step that passed over a store.
std::string describe_staleness(const Event& event, Labels& labels) {
  const std::string missed = fmt::format(
      "the {} of step {}", describe_value(event.missed, event.size, labels), event.missed_step);
  if ((event.has & Event::kSeen) == 0) return "^ EARLY: goes before " + missed;
  return fmt::format(
      "^ STALE: {}, not {}",
      event.source_step != 0 ? fmt::format("from step {}", event.source_step) : "the older value",
      missed);
}

using Stint = std::pair<ThreadId, CallId>;

// The calls to show step by step: those during which another thread ran, those that have to do with
// a stale read, and the one that the fault
// happened in. What a thread does outside its calls is shown on the same terms.
std::set<Stint> stints_to_open(const Finding& finding) {
  std::set<Stint> open;
  std::map<ThreadId, Stint> begun;
  std::set<std::uint64_t> stale_steps;
  for (const Event& event : finding.events) {
    if ((event.has & Event::kMissed) != 0)
      stale_steps.insert({event.step, event.source_step, event.missed_step});
  }
  const Event* previous = nullptr;
  for (const Event& event : finding.events) {
    if (event.type == Event::Type::freeze) continue;
    const Stint stint{event.thread, event.call};
    const auto earlier = begun.find(event.thread);
    const bool resumed = earlier != begun.end() && earlier->second == stint;
    if (resumed && previous->thread != event.thread) open.insert(stint);
    if (event.step != 0 && stale_steps.contains(event.step)) open.insert(stint);
    begun[event.thread] = stint;
    if (event.type == Event::Type::finish) begun.erase(event.thread);
    previous = &event;
  }
  for (const auto& [thread, stint] : begun) {
    const bool is_call = stint.second != kConstruction && stint.second != kExit;
    const bool at_fault = thread == previous->thread && finding.kind != FaultKind::leak &&
                          finding.kind != FaultKind::not_linearizable &&
                          (finding.kind != FaultKind::invariant || is_call);
    if (is_call || at_fault) open.insert(stint);
  }
  return open;
}

// Plain accesses are many, and matter only where a thread is switched out or in.
bool beside_switch(const std::vector<Event>& events, const Event& event) {
  return &event == &events.front() || &event == &events.back() ||
         (&event - 1)->thread != event.thread || (&event + 1)->thread != event.thread;
}

// The heap blocks that some step or note speaks of. Starting a thread alone takes one that none
// does.
std::set<std::uint64_t> blocks_of_interest(const Finding& finding) {
  std::set<std::uint64_t> blocks;
  const auto add = [&](const Place& place) {
    if (place.region == Place::Region::heap) blocks.insert(place.owner);
  };
  for (const Finding::Line& line : finding.notes) add(line.place);
  for (const Event& event : finding.events) {
    if (event.type == Event::Type::allocate || event.type == Event::Type::free) continue;
    for (const Place& place : {event.place, event.seen[0], event.written[0]}) add(place);
  }
  return blocks;
}

// One line for all that the threads with no column do in a row.
void add_aside(std::vector<Line>& lines, ThreadSet& aside, const Event& event) {
  if (aside.empty()) lines.push_back({event.step, event.thread, "", ""});
  aside.add(event.thread);
  lines.back().text = aside.several() ? fmt::format("({} other threads run)", aside.size())
                                      : fmt::format("(thread {} runs)", event.thread);
}

std::vector<Line> lines_of(const Subject& subject, const Finding& finding, Labels& labels,
                           bool full) {
  const std::vector<PlannedCall>& calls = finding.execution.plan.calls;
  const std::set<Stint> open = stints_to_open(finding);
  const bool started_threads =
      finding.threads > finding.execution.plan.threads() || subject.is_program();
  const ThreadSet shown = full ? ThreadSet::first(kMaxThreads) : threads_that_matter(finding);
  const std::set<std::uint64_t> blocks = blocks_of_interest(finding);
  ThreadSet aside;
  std::set<Stint> announced;
  std::vector<Line> lines;
  for (const Event& event : finding.events) {
    if (event.type == Event::Type::plain && !full && !beside_switch(finding.events, event))
      continue;
    const bool on_block = event.type == Event::Type::allocate || event.type == Event::Type::free;
    if (on_block && started_threads && !full && !blocks.contains(event.place.owner)) continue;
    if (!shown.has(event.thread)) {
      add_aside(lines, aside, event);
      continue;
    }
    const Stint stint{event.thread, event.call};
    const bool in_no_call = event.call == kConstruction || event.call >= kFirstLife;
    const bool opened = full || open.contains(stint) || (started_threads && in_no_call);
    const auto add = [&](std::string text, std::string source = {}) {
      lines.push_back({event.step, event.thread, std::move(text), std::move(source), &event});
      aside = {};
    };
    const auto call = std::ranges::find(calls, event.call, &PlannedCall::id);
    const auto index = static_cast<std::size_t>(call - calls.begin());
    if (event.type == Event::Type::freeze) {
      add("  (frozen until the others finish)", labels.wrappers.location(event.stack));
    } else if (event.type == Event::Type::call) {
      add(opened ? subject.describe(*call) : describe_outcome(subject, finding, index));
    } else if (opened && event.type == Event::Type::finish) {
      add("return" +
          describe_outcome(subject, finding, index).substr(subject.describe(*call).size()));
    } else if (opened) {
      if (call == calls.end() && !is_life(event.call) && announced.insert(stint).second) {
        add(event.call == kConstruction
                ? (event.thread == 0 ? "(construction)" : "(making handles)")
            : event.thread == 0 ? "(inspection and destruction)"
                                : "(thread exit)");
      }
      add("  " + describe_step(event, labels), labels.wrappers.location(event.stack));
      if ((event.has & Event::kMissed) != 0) add("    " + describe_staleness(event, labels));
    }
  }
  return lines;
}

}  // namespace

std::string describe_outcome(const Subject& subject, const Finding& finding, std::size_t call) {
  std::string text = subject.describe(finding.execution.plan.calls[call]);
  const auto found = std::ranges::lower_bound(finding.history_calls, call);
  if (found == finding.history_calls.end() || *found != call) return text + " (not reached)";
  const Operation& operation =
      finding.history[static_cast<std::size_t>(found - finding.history_calls.begin())];
  if (operation.pending()) return text + " (never returned)";
  return operation.has_result() ? text + " -> " + brief(operation.result(), 40) : text;
}

std::vector<Line> trace_lines(const Subject& subject, const Finding& finding, Labels& labels,
                              bool full) {
  return folded(lines_of(subject, finding, labels, full));
}

std::string render_trace(const Subject& subject, const Finding& finding, Labels& labels,
                         bool full) {
  std::vector<Line> lines = trace_lines(subject, finding, labels, full);
  if (lines.empty()) return {};
  const std::size_t all = lines.size();
  if (!full) lines = shortened(lines);

  const ThreadSet shown = full ? ThreadSet::first(finding.threads) : threads_that_matter(finding);
  const std::size_t columns = shown.size() + 3;
  std::vector<Row> rows(1, Row(columns));
  rows.front().front() = "step";
  std::uint64_t step = 0;
  for (Line& line : lines) {
    Row row(columns);
    if (line.step > step) row.front() = std::to_string(step = line.step);
    const bool own = shown.has(line.thread);
    const std::size_t column = 1 + (own ? shown & ThreadSet::first(line.thread) : shown).size();
    row[column] = std::move(line.text);
    row.back() = std::move(line.source);
    rows.push_back(std::move(row));
    rows.front()[column] = own ? fmt::format("thread {}", line.thread) : "others";
  }
  if (finding.events_cut) rows.push_back({"The trace ends here; the execution went on."});
  if (lines.size() < all) rows.push_back({"replay --full-trace leaves no line out."});
  return render_table(rows);
}

std::string render_legend(const Finding& finding, const Labels& labels) {
  std::vector<Row> rows;
  for (std::size_t i = 0; i < std::min(labels.blocks().size(), kLegendRows); ++i) {
    const Labels::Block& block = labels.blocks()[i];
    const auto allocation = std::ranges::find_if(finding.events, [&](const Event& event) {
      return event.type == Event::Type::allocate && event.place.owner == block.address &&
             event.place.life == block.life;
    });
    if (allocation == finding.events.end()) continue;
    rows.push_back(
        {block.label, fmt::format("{}, allocated at {}", counted(allocation->size, "byte"),
                                  labels.wrappers.location(allocation->stack))});
  }
  return render_table(rows);
}

}  // namespace heddle::detail
