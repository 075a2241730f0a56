// From Lahav et al., "Repairing Sequential Consistency in C/C++11", PLDI 2017:
//
//   scb = sb | sb≠loc ; hb ; sb≠loc | hb=loc | mo | rb
//   psc = ([SC] | [F] ; hb?) ; scb ; ([SC] | hb? ; [F])  |  [F] ; (hb | hb ; eco ; hb) ; [F]
#include "proof/precedence.hpp"

#include <utility>

namespace heddle::detail {
namespace {

bool is_seq_cst(const Action& action) { return action.order == Order::seq_cst; }

Prefix fences_in(const Graph& graph, const Prefix& prefix) {
  Prefix fences;
  for (ThreadId thread = 0; thread < graph.threads(); ++thread)
    fences.set(thread, graph[graph[graph.at(thread, prefix[thread])].last_fence].index);
  return fences;
}

// The last of another thread's actions that comes by `sb≠loc ; hb` to the end of `prefix`.
ActionId apart_in(const Graph& graph, const Prefix& prefix, ThreadId thread) {
  return graph[graph.at(thread, prefix[thread])].apart;
}

void accumulate(const Graph& graph, std::vector<Prefix>& by_action) {
  for (ActionId id = 1; id <= graph.size(); ++id) by_action[id] |= by_action[graph.previous(id)];
}

}  // namespace

void Precedence::relate(const Graph& graph) {
  needs_.assign(graph.size() + std::size_t{1}, {});
  if (!weak_) return relate_all(graph);
  relate_by_location(graph);
  for (ActionId id = 1; id <= graph.size(); ++id) {
    if (!is_seq_cst(graph[id])) continue;
    graph[id].kind == Action::Kind::fence ? relate_fence(graph, id) : relate_access(graph, id);
  }
}

bool Precedence::can_run(const Graph& graph, bool fresh_futexes) {
  relate(graph);
  for (ActionId id = 1; id <= graph.size(); ++id) {
    const Graph::Vertex& action = graph[id];
    needs_[id].raise(graph[action.source].thread, graph[action.source].index);
    if (!fresh_futexes || action.step != StepKind::wait || action.size == 0) continue;
    for (const ActionId missed : graph.writes_after(action.location, action.source))
      needs_[missed].raise(action.thread, action.index);
  }
  return sort(graph);
}

void Precedence::relate_all(const Graph& graph) {
  for (ActionId id = 1; id <= graph.size(); ++id) {
    const Graph::Vertex& source = graph[graph[id].source];
    needs_[id].set(source.thread, source.index);
  }
  for (std::uint16_t location = 1; location <= graph.locations(); ++location) {
    if (graph.writes(location).empty()) continue;
    Prefix earlier;
    graph.each_access(location, [&](ActionId id) {
      if (graph[id].kind == Action::Kind::write) needs_[id] |= earlier;
      earlier.raise(graph[id].thread, graph[id].index);
    });
  }
}

// The edges by `mo`, `rb` and `eco`.
void Precedence::relate_by_location(const Graph& graph) {
  const bool fenced = graph.has_seq_cst_fence();
  if (fenced) through_coherence_.assign(graph.size() + std::size_t{1}, {});
  for (std::uint16_t location = 1; location <= graph.locations(); ++location) {
    if (graph.writes(location).empty()) continue;
    Prefix accesses;  // the `seq_cst` ones so far
    Prefix fences;    // that happen before any access so far
    Prefix fences_at_write;
    graph.each_access(location, [&](ActionId id) {
      const Graph::Vertex& access = graph[id];
      const bool writes = access.kind == Action::Kind::write;
      if (writes && is_seq_cst(access)) (needs_[id] = accesses) |= fences;
      if (fenced) {
        through_coherence_[id] = writes ? fences : fences_at_write;
        if (writes) through_coherence_[id] |= accesses;
        fences |= fences_in(graph, access.before);
        if (writes) fences_at_write = fences;
      }
      if (is_seq_cst(access)) accesses.raise(access.thread, access.index);
    });
  }
  if (fenced) accumulate(graph, through_coherence_);
}

void Precedence::relate_access(const Graph& graph, ActionId id) {
  const Graph::Vertex& access = graph[id];
  Prefix& needs = needs_[id];
  if (graph.has_seq_cst_fence()) needs |= fences_in(graph, access.before);
  for (ThreadId other = 0; other < graph.threads(); ++other) {
    if (other == access.thread) continue;
    needs.raise(other, graph[apart_in(graph, graph[access.apart].before, other)].index);
    if (access.kind == Action::Kind::write) continue;  // `mo` and `rb` contain `hb=loc` then
    for (int index = access.before[other]; index > needs[other]; --index) {
      const Graph::Vertex& earlier = graph[graph.at(other, index)];
      if (earlier.location == access.location && is_seq_cst(earlier)) needs.set(other, index);
    }
  }
}

void Precedence::relate_fence(const Graph& graph, ActionId id) {
  const Graph::Vertex& fence = graph[id];
  Prefix& needs = needs_[id] = fence.before;
  needs.set(fence.thread, fence.index - 1);
  for (ThreadId thread = 0; thread < graph.threads(); ++thread)
    needs |= through_coherence_[graph.at(thread, fence.before[thread])];
}

bool Precedence::sort(const Graph& graph) {
  sorted_.clear();
  Prefix done;
  for (std::size_t earlier = 1; sorted_.size() < graph.size();) {
    if (std::exchange(earlier, sorted_.size()) == sorted_.size()) return false;
    for (ThreadId thread = 0; thread < graph.threads(); ++thread) {
      for (int index = done[thread] + 1; index <= graph.length(thread); ++index) {
        const ActionId id = graph.at(thread, index);
        if (!needs_[id].within(done)) break;
        done.set(thread, index);
        sorted_.push_back(id);
      }
    }
  }
  return true;
}

void Precedence::trace(const Graph& graph) {
  relate(graph);
  sort(graph);
  reach_.resize(graph.size() + std::size_t{1});
  for (const ActionId id : sorted_) {
    const Graph::Vertex& action = graph[id];
    Prefix& reach = reach_[id] = reach_[graph.previous(id)];
    if (weak_ && !is_seq_cst(action)) continue;
    for (ThreadId thread = 0; thread < graph.threads(); ++thread) {
      if (needs_[id][thread] > reach[thread]) reach |= reach_[graph.at(thread, needs_[id][thread])];
    }
    reach.set(action.thread, action.index);
  }
  if (!weak_) return;

  through_coherence_.assign(graph.size() + std::size_t{1}, {});
  for (std::uint16_t location = 1; location <= graph.locations(); ++location) {
    if (graph.writes(location).empty()) continue;
    Prefix earlier;
    Prefix at_write;
    graph.each_access(location, [&](ActionId id) {
      earlier |= graph[id].before;
      if (graph[id].kind == Action::Kind::write) at_write = earlier;
      through_coherence_[id] = at_write;
    });
  }
  accumulate(graph, through_coherence_);
}

Prefix Precedence::bound_before(const Graph& graph, ActionId id) const {
  Prefix bound = reach_[id];
  if (!weak_) return bound;
  const Graph::Vertex& action = graph[id];
  bound |= action.causes;
  for (ThreadId thread = 0; thread < graph.threads(); ++thread) {
    bound |= through_coherence_[graph.at(thread, action.before[thread])];
    bound |= reach_[apart_in(graph, action.before, thread)];
  }
  return bound;
}

}  // namespace heddle::detail
