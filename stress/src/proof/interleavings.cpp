#include "proof/interleavings.hpp"

#include <algorithm>

#include "proof/call_orders.hpp"
#include "proof/precedence.hpp"

namespace heddle::detail {
namespace {

// Takes a graph's actions one at a time, and an exclusive pair as one.
class Walk {
 public:
  explicit Walk(const Graph& graph) : graph_(graph) {}

  // The thread's next action if its source is done, or else 0.
  [[nodiscard]] ActionId next_of(ThreadId thread) const {
    if (done_[thread] == graph_.length(thread)) return 0;
    const ActionId id = graph_.at(thread, done_[thread] + 1);
    return is_done(graph_[id].source) ? id : ActionId{0};
  }
  [[nodiscard]] ActionId follower_of(ActionId id) const {
    const Graph::Vertex& action = graph_[id];
    return action.index < graph_.length(action.thread) ? graph_.at(action.thread, action.index + 1)
                                                       : ActionId{0};
  }
  [[nodiscard]] ActionId end_of(ActionId id) const {
    return graph_[id].exclusive && follower_of(id) != 0 ? follower_of(id) : id;
  }
  [[nodiscard]] bool is_done(ActionId id) const { return graph_.in(done_, id); }
  [[nodiscard]] bool meets(const Precedence& precedence, ActionId id) const {
    Prefix done = done_;
    done.set(graph_[id].thread, graph_[id].index);
    return precedence.needs(id).within(done) && precedence.needs(end_of(id)).within(done);
  }
  void take(ActionId id) { done_.set(graph_[id].thread, graph_[end_of(id)].index); }

 private:
  const Graph& graph_;
  Prefix done_;
};

class Director {
 public:
  explicit Director(const Graph& graph) : graph_(graph), walk_(graph) {
    sequential_.relate(graph);
    weak_.relate(graph);
  }

  std::vector<Cue> cues() {
    std::vector<Cue> cues;
    for (ThreadId last = 0;;) {
      ActionId best = 0;
      for (ThreadId i = 0; i < graph_.threads(); ++i) {
        const ActionId id = walk_.next_of((last + i) % graph_.threads());
        if (id != 0 && is_due(id) && (best == 0 || merit(id) > merit(best))) best = id;
      }
      if (best == 0) return cues;
      const Graph::Vertex& action = graph_[best];
      last = action.thread;
      cues.push_back({last, action.move, action.size != 0 ? passed_over(best) : 0, action.answer,
                      action.step == StepKind::resume});
      walk_.take(best);
    }
  }

 private:
  [[nodiscard]] bool hands_over(ActionId id) const { return graph_[id].address == kHandOver; }

  // Calls start and return in the order that failed.
  [[nodiscard]] bool is_due(ActionId id) const {
    for (ActionId earlier = 1; earlier < id && hands_over(id); ++earlier) {
      if (hands_over(earlier) && !walk_.is_done(earlier)) return false;
    }
    return true;
  }

  // A call ordinarily returns with its last step, so that had better wait until the return is due.
  [[nodiscard]] int merit(ActionId id) const {
    const ActionId next = walk_.follower_of(walk_.end_of(id));
    const bool returns_early = !hands_over(id) && hands_over(next) && !is_due(next);
    return (walk_.meets(weak_, id) ? 4 : 0) + (walk_.meets(sequential_, id) ? 2 : 0) +
           (returns_early ? 0 : 1);
  }

  // How many of the stores that `Views::sources` would offer come after the one that is wanted.
  [[nodiscard]] std::uint32_t passed_over(ActionId id) const {
    const Graph::Vertex& action = graph_[id];
    const std::uint16_t wanted =
        action.kind == Action::Kind::read ? graph_[action.source].place : action.place;
    const std::span<const ActionId> writes = graph_.writes(action.location);
    std::uint32_t passed = 0;
    bool taken = false;
    for (std::size_t i = writes.size(); i-- > 0;) {
      if (graph_[writes[i]].place <= wanted) break;
      if (!walk_.is_done(writes[i])) continue;
      const Graph::Vertex& write = graph_[writes[i]];
      const bool only_reads = action.step == StepKind::load ||
                              (action.step == StepKind::cas && write.value != action.value);
      if (only_reads || !taken) ++passed;
      taken = write.exclusive;
    }
    return passed;
  }

  const Graph& graph_;
  Walk walk_;
  Precedence sequential_{false};
  Precedence weak_{true};
};

}  // namespace

std::vector<Cue> cues_for(std::span<const Action> actions) {
  Graph graph;
  graph.load(actions);
  return Director(graph).cues();
}

std::vector<Action> reversed(const Graph& graph, bool zero_first) {
  Excerpt excerpt;
  excerpt.begin(graph);
  Walk walk(graph);
  for (ThreadId thread = graph.threads(); thread-- > 0;) {
    const ActionId id = walk.next_of(zero_first && walk.next_of(0) != 0 ? 0 : thread);
    if (id == 0) continue;
    excerpt.keep(id);
    if (walk.end_of(id) != id) excerpt.keep(walk.end_of(id));
    walk.take(id);
    thread = graph.threads();
  }
  return {excerpt.actions().begin(), excerpt.actions().end()};
}

}  // namespace heddle::detail
