#include "proof/standstill.hpp"

#include <algorithm>

namespace heddle::detail {

bool Standstill::spins() const { return std::ranges::any_of(stops_, &Stop::spins); }

void Standstill::add(const Graph& graph, ThreadId thread, int from, bool spins) {
  int index = graph.length(thread);
  while (index > from && graph[graph.at(thread, index)].kind != Action::Kind::read) --index;
  stops_.push_back({thread, from, index > from ? graph.at(thread, index) : ActionId{0}, spins});
}

// A graph in which a last read has missed a write counts for nothing until a revisit drops or
// changes one of the two, and no write that the missed one is a cause of can do that. If the search
// added the missed one first, none at all can.
bool Standstill::dooms(const Graph& graph, ThreadId thread) const {
  const Prefix& causes = graph[graph.last(thread)].causes;
  return std::ranges::any_of(stops_, [&](const Stop& stop) {
    const Graph::Vertex& read = graph[stop.last_read];
    if (stop.spins && read.size == 0) return false;
    return std::ranges::any_of(graph.writes_after(read.location, read.source), [&](ActionId id) {
      return (!stop.spins || graph[id].changes) &&
             (graph.in(causes, id) || (graph[id].stamp < read.stamp && !read.exclusive));
    });
  });
}

bool Standstill::is_final(const Graph& graph) const {
  const auto in_vain = [&](ActionId id) {
    return std::ranges::any_of(stops_, [&](const Stop& stop) {
      return stop.thread == graph[id].thread && graph[id].index > stop.from;
    });
  };
  for (const Stop& stop : stops_) {
    for (int index = stop.from + 1; index <= graph.length(stop.thread); ++index) {
      const Graph::Vertex& read = graph[graph.at(stop.thread, index)];
      if (read.kind != Action::Kind::read) continue;
      const std::span<const ActionId> missed = graph.writes_after(read.location, read.source);
      if (stop.spins ? !std::ranges::all_of(missed, in_vain) : !missed.empty()) return false;
    }
  }
  return true;
}

}  // namespace heddle::detail
