#include "report/columns.hpp"

#include <ranges>
#include <set>

namespace heddle::detail {
namespace {

constexpr unsigned kMostStarted = 5;

}  // namespace

// Going back from the failure, a thread matters if it used something that one of those used.
ThreadSet threads_that_matter(const Finding& finding) {
  ThreadSet chosen = ThreadSet::first(finding.execution.plan.threads());
  const unsigned most = chosen.size() + kMostStarted;
  if (finding.threads <= most) return ThreadSet::first(finding.threads);

  ThreadSet involved = ThreadSet::of(finding.last_thread);
  for (const Finding::Line& line : finding.notes) {
    if (line.thread != kNobody && (chosen | involved).size() < most) involved.add(line.thread);
  }
  std::set<std::uint64_t> used;
  for (const Event& event : finding.events | std::views::reverse) {
    const bool on_memory = event.place.word != 0 && event.place.region != Place::Region::identity &&
                           (event.type == Event::Type::step || event.type == Event::Type::plain);
    if (!on_memory) continue;
    if (used.contains(event.place.word) && (chosen | involved).size() < most) {
      involved.add(event.thread);
    }
    if (involved.has(event.thread)) used.insert(event.place.word);
  }
  return chosen | involved;
}

}  // namespace heddle::detail
