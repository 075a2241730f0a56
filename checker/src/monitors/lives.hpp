// A container's steps grouped by value, and the monitors that work on them. These follow Lee and
// Mathur's decrease-and-conquer monitors, and also build the order that they prove to exist.
#pragma once

#include <vector>

#include "monitors/monitor.hpp"
#include "support/rank_set.hpp"

namespace heddle::detail {

// A value that is added once.
struct Life {
  Position add = none;
  Position removal = none;  // none for a *leftover*, which no step is known to remove
  Position peek = none;     // the first of a list
  Rank m = never;
  Rank big_m = 0;  // a leftover's is Lives::end, unless a pending removal may take it

  bool has_core() const { return m < big_m; }
};

class Lives {
 public:
  explicit Lives(Budget& account) : budget(account) {}

  // Fails if a value comes out that has not gone in. Ranks must be about dense.
  Finding gather(std::span<const Step> problem);

  template <class Visit>
  void for_each_peek(const Life& life, Visit visit) const {
    for (Position peek = life.peek; peek != none; peek = next_peek_[peek]) visit(peek);
  }
  // The gap after the last in which the value's removal can take effect.
  Rank removal_end(const Life& life) const {
    return life.removal == none ? end + 1 : std::min(steps[life.removal].ret, end + 1);
  }
  // Sets a leftover's M as if its removal were called at `call`.
  void let_go(Life& life, Rank call) const;
  std::uint32_t number_of(const Step& step) const { return tallies_[step.a].life; }

  template <class Key>
  void sort_by(Key key, std::vector<std::uint32_t>& numbers) {
    sorter.sort(all.size(), [&](std::uint32_t i) { return key(all[i]); }, numbers, budget);
  }

  Budget& budget;
  Sorter sorter;
  std::span<const Step> steps;
  Rank end = 0;           // a gap after every event
  std::vector<Life> all;  // in the order of their adds' calls
  std::vector<Position> empties;
  std::vector<Position> pending_removals;
  // In a prefix of a history: those that had not yet returned, but whose values are known.
  std::vector<Position> unfinished_removals;
  bool has_peeks = false;
  bool has_leftovers = false;
  // Whether repeated values or refused adds were left out, so that only a failure is true.
  bool partial = false;

 private:
  struct Tally {
    std::uint32_t life = none;
    std::int32_t stock = 0;  // adds less removals
  };

  void count();
  void prefetch_tally(Position position) const;

  std::vector<Tally> tallies_;  // by value
  std::vector<Position> next_peek_;
};

// Collects steps with the gaps that they take effect in, and then sorts them into one order.
class Placement {
 public:
  // Within a gap, values leave, then others come and go at once, and then values arrive.
  enum Phase { leaving, passing, arriving };

  void start(bool wanted) {
    wanted_ = wanted;
    items_.clear();
    arrivals_.clear();
  }
  // Ties keep the order of these calls, but reversed for arrivals.
  void put(Position position, Rank gap, Phase phase) {
    if (!wanted_ || position == none) return;
    (phase == arriving ? arrivals_ : items_).push_back({position, gap, phase});
  }
  void finish(Lives& lives, std::vector<Position>& order);

 private:
  struct Item {
    Position position;
    Rank gap;
    Phase phase;
  };
  bool wanted_ = false;
  std::vector<Item> items_;
  std::vector<Item> arrivals_;
};

// Places the values so that each is on top when it is seen, given which lies above which. This is
// the whole of the priority queue's and the bag's monitors, and the last part of the stack's.
class Layers {
 public:
  // `top_down` lists the lives. In a stack, each must also be on top when it is added. In a bag,
  // none hides another.
  Finding run(Lives& lives, std::span<const std::uint32_t> top_down, Family family, Order order);

 private:
  Position place(const Lives& lives, const Life& life, bool pushed);

  RankSet free_;  // the gaps outside the cores of the values placed so far
  Placement placement_;
  std::vector<std::pair<Position, Rank>> peeks_;
};

class QueueMonitor {
 public:
  Finding run(Lives& lives, Order order);

 private:
  bool none_overtakes(const Lives& lives);
  Finding find_fifo_order(Lives& lives);
  void linearize(Lives& lives, std::vector<Position>& order);

  std::vector<Rank> latest_exit_;  // by rank: the greatest M of the values that are in by then
  std::vector<Rank> front_by_;     // by life: the earliest return of a peek or dequeue
  std::vector<std::uint32_t> by_m_;
  std::vector<std::uint32_t> by_big_m_;
  std::vector<std::uint32_t> by_front_;
  std::vector<std::uint8_t> flags_;
  std::vector<std::uint32_t> fifo_;
  std::vector<Rank> empty_gaps_;
  RankSet free_;
  Placement placement_;
};

class StackMonitor {
 public:
  StackMonitor();
  ~StackMonitor();

  // Lists the lives from the top down. Leftovers that are in the way are let go at `let_go_at`,
  // unless that is `never`.
  Finding run(Lives& lives, Rank let_go_at, std::vector<std::uint32_t>& top_down);

 private:
  struct Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace heddle::detail
