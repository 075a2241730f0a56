// Conflict-driven clause learning (Marques-Silva and Sakallah; Moskewicz and others), over an
// order.
//
// It departs from a SAT solver where a long history is not like other formulas. It decides pairs in
// the order of time, each as the steps' midpoints suggest, and so mostly walks straight through.
// Conflicts are local, so it never jumps or restarts further back than a fixed number of decisions.
#pragma once

#include "order/constraints.hpp"

namespace heddle::detail {

class Learner {
 public:
  Learner(Constraints& constraints, std::span<const Interval> nodes, Budget& budget);

  // Unknown once the budget has spent more than `give_up_at`.
  Verdict solve(std::uint64_t give_up_at);
  // After a pass: all the nodes.
  std::vector<Node> order() const;
  // A node near the last conflict.
  Node trouble() const { return trouble_; }

 private:
  struct Variable {
    float activity = 0;
    std::uint32_t slot = none;  // in heap_
    bool reversed = false;      // the value to try first
    bool seen = false;
  };

  std::uint32_t next_variable();
  std::uint32_t analyse();
  void minimise();
  void jump_to(std::uint32_t level);
  void bump(std::uint32_t variable);
  void offer(std::uint32_t variable);
  void place(std::uint32_t variable, std::uint32_t slot);

  Constraints& known_;
  std::span<const Interval> nodes_;
  Budget& budget_;
  std::vector<Variable> variables_;
  std::vector<std::size_t> level_starts_;  // in the trail
  std::vector<std::uint32_t> heap_;        // variables that have been in a conflict, by activity
  float increment_ = 1;
  std::vector<std::uint32_t> active_;  // those with any activity
  std::uint32_t cursor_ = 1;           // no variable before this needs a value
  Node trouble_ = 0;
  std::vector<Literal> causes_;
  std::vector<Literal> learnt_;
  std::vector<Literal> marked_;
};

}  // namespace heddle::detail
