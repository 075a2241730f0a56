// Draws a witness for a terminal, in plain ASCII but for the users' own text:
//
//     line  thread
//        2  0       write(1)     [--]
//        3  1       write(2)           [--]
//   >    4  0       read() -> 1              [--]
#include <fmt/core.h>

#include <algorithm>

#include <heddle/checker/check.hpp>
#include <heddle/histories/detail/place.hpp>
#include <heddle/histories/detail/text.hpp>

namespace heddle {
namespace {

constexpr std::size_t most_rows = 40;
constexpr std::size_t widest_label = 56;

struct Row {
  std::size_t index;
  std::string thread;
  std::string label;
};

// Up to most_rows of the witness by call time, from around the culprit.
std::vector<Row> rows_of(const History& history, const CheckResult& result) {
  std::vector<std::size_t> indices = result.witness;
  std::sort(indices.begin(), indices.end(), [&](std::size_t x, std::size_t y) {
    return std::pair(history[x].call_time(), x) < std::pair(history[y].call_time(), y);
  });
  const auto culprit = static_cast<std::size_t>(
      std::find(indices.begin(), indices.end(), result.culprit) - indices.begin());
  const std::size_t end = std::min(indices.size(), std::max(culprit + 4, most_rows));
  std::vector<Row> rows;
  for (std::size_t i = end - std::min(end, most_rows); i < end; ++i) {
    const Operation& op = history[indices[i]];
    Value thread = history.thread_name(op.thread());
    if (thread.is_null()) thread = "-";
    rows.push_back(
        {indices[i],
         thread.is_string() ? detail::printable(thread.as_string(), 20) : detail::brief(thread, 20),
         detail::printable(history.describe(op), widest_label)});
  }
  return rows;
}

// Only the order of events is drawn, not their distance. Calls come before returns of the same
// time.
using Event = std::pair<Time, bool>;

std::string bar(const Operation& op, const std::vector<Event>& events) {
  const std::size_t scale = std::clamp<std::size_t>(48 / events.size(), 1, 3);
  const auto column = [&](Event event) {
    const auto found = std::lower_bound(events.begin(), events.end(), event);
    return static_cast<std::size_t>(found - events.begin()) * scale;
  };
  std::string text(column({op.call_time(), false}), ' ');
  text += '[';
  text.resize(op.pending() ? events.size() * scale : column({op.return_time(), true}), '-');
  return text + (op.pending() ? "... pending" : "]");
}

}  // namespace

std::string render_timeline(const History& history, const CheckResult& result) {
  if (result.witness.empty()) return "";
  const std::vector<Row> rows = rows_of(history, result);
  std::vector<Event> events;
  std::size_t line_width = 4;
  std::size_t thread_width = 6;
  std::size_t label_width = 0;
  for (const Row& row : rows) {
    const Operation& op = history[row.index];
    events.emplace_back(op.call_time(), false);
    if (!op.pending()) events.emplace_back(op.return_time(), true);
    line_width = std::max(line_width, detail::place_of(history, op).size());
    thread_width = std::max(thread_width, row.thread.size());
    label_width = std::max(label_width, row.label.size());
  }
  std::sort(events.begin(), events.end());
  events.erase(std::unique(events.begin(), events.end()), events.end());

  const auto line = [&](char mark, const std::string& number, const std::string& thread,
                        const std::string& label, const std::string& tail) {
    return fmt::format("{} {:>{}}  {:<{}}  {:<{}}  {}\n", mark, number, line_width, thread,
                       thread_width, label, std::max<std::size_t>(label_width, 9), tail);
  };
  std::string text = line(' ', "line", "thread", "operation", "time ->");
  for (const Row& row : rows) {
    const Operation& op = history[row.index];
    text += line(row.index == result.culprit ? '>' : ' ', detail::place_of(history, op), row.thread,
                 row.label, bar(op, events));
  }
  if (rows.size() < result.witness.size()) {
    text += fmt::format("  and {} more operations\n", result.witness.size() - rows.size());
  }
  return text;
}

}  // namespace heddle
