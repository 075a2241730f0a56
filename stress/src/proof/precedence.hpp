// The order that a memory model demands of a graph's actions, which must have no cycle. Under
// sequential consistency that is program order, reads-from and coherence order, over all actions.
// Under RC11 it is `psc`, over the `seq_cst` ones. The search keeps the other axioms as it goes.
//
// Both contain program order, so all that precedes an action is a `Prefix`, and the work is linear
// in the graph. judge/axioms.cpp spells the same out in relations, and checks what this lets by.
#pragma once

#include <vector>

#include "proof/graph.hpp"

namespace heddle::detail {

class Precedence {
 public:
  explicit Precedence(bool weak) : weak_(weak) {}
  [[nodiscard]] bool weak() const { return weak_; }

  // Whether the model allows the graph. The rest then speaks of that graph.
  bool allows(const Graph& graph) {
    return (weak_ && !graph.has_seq_cst()) || (relate(graph), sort(graph));
  }

  // Whether the actions could run one at a time, the `seq_cst` ones in their single order; and with
  // `fresh_futexes`, so that each futex compares the latest value.
  bool can_run(const Graph& graph, bool fresh_futexes);

  // What has to come directly before each action.
  void relate(const Graph& graph);
  [[nodiscard]] const Prefix& needs(ActionId id) const { return needs_[id]; }

  // Actions that cannot be made to follow the point just after `id`, by any synchronisation added
  // there. Under RC11 it may miss some. `trace` has to come first.
  void trace(const Graph& graph);
  [[nodiscard]] Prefix bound_before(const Graph& graph, ActionId id) const;

 private:
  void relate_all(const Graph& graph);
  void relate_by_location(const Graph& graph);
  void relate_access(const Graph& graph, ActionId id);
  void relate_fence(const Graph& graph, ActionId id);
  bool sort(const Graph& graph);

  bool weak_;
  std::vector<Prefix> needs_;
  std::vector<ActionId> sorted_;
  std::vector<Prefix> reach_;  // all that precedes an action, or those before it in its thread

  // For an action and those before it in its thread, what comes through the accesses that are
  // earlier in coherence order: to a fence, or for `trace`, to a later point of happens-before.
  std::vector<Prefix> through_coherence_;
};

}  // namespace heddle::detail
