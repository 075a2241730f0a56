// The threads that can go no further in a graph: one that found a lock taken, and one whose last
// round of a loop left everything as it was. They stay so. A write that would let one go on
// revisits its read, and so has a graph of its own.
#pragma once

#include <vector>

#include "proof/graph.hpp"

namespace heddle::detail {

class Standstill {
 public:
  void clear() { stops_.clear(); }
  [[nodiscard]] bool empty() const { return stops_.empty(); }
  [[nodiscard]] bool spins() const;

  // The thread's actions after its first `from` were in vain.
  void add(const Graph& graph, ThreadId thread, int from, bool spins);

  // Whether nothing that the thread could still do leads to an execution that counts.
  [[nodiscard]] bool dooms(const Graph& graph, ThreadId thread) const;

  // Whether they would all stand still for ever, even on seeing the latest of everything.
  [[nodiscard]] bool is_final(const Graph& graph) const;

 private:
  struct Stop {
    ThreadId thread;
    int from;
    ActionId last_read;
    bool spins;
  };

  std::vector<Stop> stops_;
};

}  // namespace heddle::detail
