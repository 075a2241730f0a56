#include "report/folding.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <span>

#include "report/table.hpp"

namespace heddle::detail {
namespace {

constexpr std::size_t kLongestRound = 48;
constexpr std::size_t kStretchEnds = 12;
constexpr std::size_t kTraceEnds = 75;

bool same(const Line& a, const Line& b) {
  return a.thread == b.thread && a.text == b.text && a.source == b.source;
}

struct Repetition {
  std::size_t period = 1;
  std::size_t rounds = 1;

  [[nodiscard]] std::size_t saved() const { return (rounds - 1) * period; }
};

Repetition longest_at(const std::vector<Line>& lines, std::size_t first) {
  Repetition best;
  for (std::size_t period = 1; period <= kLongestRound; ++period) {
    std::size_t end = first + period;
    while (end < lines.size() && same(lines[end], lines[end - period])) ++end;
    const Repetition found{period, (end - first) / period};
    if (found.saved() > std::max<std::size_t>(best.saved(), 1)) best = found;
  }
  return best;
}

void append_ends(std::vector<Line>& to, std::span<const Line> lines, std::size_t kept) {
  if (lines.size() > 2 * kept + 4) {
    to.insert(to.end(), lines.begin(), lines.begin() + static_cast<std::ptrdiff_t>(kept));
    to.push_back({0, lines[kept].thread, "  ... " + counted(lines.size() - 2 * kept, "line"), ""});
    lines = lines.last(kept);
  }
  to.insert(to.end(), lines.begin(), lines.end());
}

}  // namespace

std::vector<Line> folded(const std::vector<Line>& lines) {
  std::vector<Line> result;
  for (std::size_t i = 0; i < lines.size();) {
    const auto [period, rounds] = longest_at(lines, i);
    for (std::size_t j = i; j < i + period; ++j) result.push_back(lines[j]);
    if (rounds > 1) {
      result.push_back(
          {0, result.back().thread,
           fmt::format("  ... last {} repeated {}", period == 1 ? "line" : counted(period, "line"),
                       counted(rounds - 1, "time")),
           ""});
    }
    i += period * rounds;
  }
  return result;
}

std::vector<Line> shortened(const std::vector<Line>& lines) {
  std::vector<Line> stretches;
  for (auto first = lines.begin(); first != lines.end();) {
    const auto end = std::find_if(first + 1, lines.end(), [&](const Line& line) {
      return line.thread != first->thread || !line.text.starts_with(' ') ||
             line.text.starts_with("    ^");
    });
    append_ends(stretches, {first, end}, kStretchEnds);
    first = end;
  }
  std::vector<Line> result;
  append_ends(result, stretches, kTraceEnds);
  return result;
}

}  // namespace heddle::detail
