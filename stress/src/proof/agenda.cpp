#include "proof/agenda.hpp"

#include <algorithm>
#include <utility>

#include "core/fault.hpp"
#include "core/rng.hpp"

namespace heddle::detail {

void Agenda::start(double weight, std::uint64_t number) {
  entries.add({{weight, scramble(number), static_cast<unsigned>(number % shards_)}, 0});
}

std::span<const Action> Agenda::take() {
  const Entry entry = entries.items().back();
  const std::span<const Action> graph = actions.items().last(entry.actions);
  entries.resize(entries.items().size() - 1);
  actions.resize(actions.items().size() - entry.actions);
  present_ = entry.share;
  return graph;
}

void Agenda::add(std::span<const Action> graph) {
  const std::size_t earlier = actions.items().size();
  actions.resize(earlier + graph.size());
  if (actions.full() || entries.full()) {
    fail(FaultKind::uncontrolled,
         "The executions are too long, and branch too often: those still to try fill 400 MB.");
  }
  std::ranges::copy(graph, actions.items().subspan(earlier).begin());
  entries.add({{}, graph.size()});
  ++added_;
}

Share Agenda::part_of(const Share& whole, std::size_t part, std::size_t parts) {
  Share share{whole.weight / static_cast<double>(parts), derive(whole.path, part), whole.owner};
  if (is_light(whole)) return share;
  share.owner = static_cast<unsigned>(share.path % shards_);
  border += share.path;
  return share;
}

void Agenda::share_out() {
  if (added_ == 0) return;
  std::size_t part = 0;
  for (Entry& entry : entries.items().last(added_))
    entry.share = part_of(present_, ++part, added_ + 1);
  present_ = part_of(present_, 0, std::exchange(added_, 0) + 1);
}

}  // namespace heddle::detail
