#include "proof/survey.hpp"

#include <utility>

namespace heddle::detail {
namespace {

// Few searches have more. A deeper one is cut off, and its estimate is the lower for it.
constexpr std::uint64_t kLevels = 48;

}  // namespace

Survey::Survey(std::uint64_t first, std::uint64_t end, std::uint64_t runs, std::uint64_t seed)
    : rng_(seed), runs_left_(runs), width_(runs / kLevels + 1) {
  for (std::uint64_t scenario = first; scenario < end; ++scenario) consider(scenario, {});
}

std::optional<std::uint64_t> Survey::offer(Agenda& agenda) {
  if (level_.empty()) descend();
  if (level_.empty() || runs_left_ == 0) return std::nullopt;
  --runs_left_;
  agenda.add(level_.back().graph);
  agenda.share_out();
  return level_.back().scenario;
}

void Survey::gather(Agenda& agenda, bool counted) {
  if (counted) executions_ += weight_;
  while (!agenda.entries.items().empty()) consider(level_.back().scenario, agenda.take());
  level_.pop_back();
}

// Reservoir sampling.
void Survey::consider(std::uint64_t scenario, std::span<const Action> graph) {
  const std::size_t place = ++seen_below_ <= width_ ? below_.size() : rng_.below(seen_below_);
  if (place >= width_) return;
  if (place == below_.size()) below_.emplace_back();
  below_[place] = {scenario, {graph.begin(), graph.end()}};
}

void Survey::descend() {
  if (below_.empty()) return;
  weight_ *=
      static_cast<double>(std::exchange(seen_below_, 0)) / static_cast<double>(below_.size());
  level_.swap(below_);
}

}  // namespace heddle::detail
