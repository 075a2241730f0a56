// The search of Kokologiannakis, Marmanis, Gladstein and Vafeiadis, "Truly Stateless, Optimal
// Dynamic Partial Order Reduction" (TruSt), POPL 2022. An execution goes on with the last choice
// for each new action, which every model allows; this puts the other choices on the agenda.
//
// Departures: a branch is a whole graph on a stack and not a recursive call, so that workers can
// share them; it is checked against the model when it is taken up; and a read-modify-write that
// would take another's write makes its revisits at once, without being run.
#pragma once

#include "proof/agenda.hpp"
#include "proof/graph.hpp"

namespace heddle::detail {

class Branches {
 public:
  Branches(Graph& graph, Agenda& agenda) : graph_(graph), agenda_(agenda) {}

  // Calls `offer(source, taken_by)` for each write but the last that a thread's next read may read.
  // `taken_by` is the exclusive write that follows it, if one does.
  template <class Offer>
  void each_older_source(const Action& read, Offer offer) {
    const std::span<const ActionId> writes = graph_.writes(read.location);
    const std::uint16_t lowest = floor_for(read.location, graph_.last(read.thread));
    for (std::size_t i = writes.size(); i-- > 0;) {
      if (graph_[writes[i]].place <= lowest) return;
      offer(i > 0 ? writes[i - 1] : ActionId{0},
            graph_[writes[i]].exclusive ? writes[i] : ActionId{0});
    }
  }

  // The graph with this action added, or in place of its last.
  void add(const Action& action, bool replaces = false);

  // The other places of a write that is about to be added, and the earlier reads that may read it.
  void add_for_write(const Action& write);

  // Only those reads, for an exclusive pair that cannot be added while the write's place is taken.
  void add_for_theft(const Action& read, const Action& write);

 private:
  [[nodiscard]] std::uint16_t floor_for(std::uint16_t location, ActionId after) const {
    return graph_.floor(location, graph_[after].before);
  }
  void add_revisits(const Action& write);
  void add_revisit(const Action& write, ActionId read, const Prefix& causes);
  [[nodiscard]] bool is_maximal(ActionId id, const Prefix& causes) const;

  Graph& graph_;
  Agenda& agenda_;
  Excerpt excerpt_;
  std::vector<ActionId> reads_;
};

}  // namespace heddle::detail
