// When, and by which end, each value of a queue, stack or deque is going to leave.
//
// Without this, the search learns that it has ordered two concurrent adds wrongly only when their
// values come out, and by then it has every choice made in between to try again.
#pragma once

#include <vector>

#include "prepare/encoding.hpp"

namespace heddle::detail {

class Exits {
 public:
  void start(const Problem& problem, const Encoding& encoding, Budget& budget) {
    const std::span<const Step> steps = problem.steps;
    if (exits_.size() < encoding.values.size()) budget.assign(exits_, encoding.values.size());
    exits_[null_id] = {};
    for (const Step& step : steps) exits_[step.a] = {};
    for (const Step& step : steps) {
      budget.tick();
      Exit& exit = exits_[step.a];
      if (step.observer) continue;
      if (step.code == Code::add) {
        exit.repeated = exit.added;
        exit.added = true;
        ++exit.surplus;
        continue;
      }
      // Removals of unknown values gather under null_id.
      exit.join({.earliest = step.call, .front = step.front, .back = !step.front});
      if (step.optional) continue;
      if (!problem.threads.empty()) exit.thread = problem.threads[step.index];
      exit.removal = step.call;
      exit.latest = std::max(exit.latest, step.ret);
      --exit.surplus;
    }
    for (const Step& step : steps) {
      Exit& exit = exits_[step.a];
      if (step.code != Code::add || step.observer || exit.surplus <= 0) continue;
      exit.latest = never;
      exit.join(exits_[null_id]);
    }
    if (encoding.model.family != Family::queue) return;
    for (const Step& step : steps) {
      Exit& exit = exits_[step.a];
      if (step.code != Code::peek || step.a == null_id || exit.repeated) continue;
      exit.earliest = std::max(exit.earliest, step.call);
      exit.latest = std::min(exit.latest, step.ret);
    }
  }

  // Whether `ahead` may lie nearer the front than `behind`. The first of them to leave must do so
  // by its own end.
  bool compatible(Id ahead, Id behind) const {
    const Exit& x = exits_[ahead];
    const Exit& y = exits_[behind];
    // Where times tie, ranks do not tell which of one thread's removals came first.
    if (x.thread == y.thread && x.thread != none && !x.repeated && !y.repeated) {
      if (x.removal < y.removal ? !x.front : !y.back) return false;
    }
    return (x.front && x.earliest < y.latest) || (y.back && y.earliest < x.latest) ||
           (x.surplus > 0 && y.latest == never);
  }

  // Whether the value need never reach an end.
  bool may_stay(Id value) const { return exits_[value].latest == never; }

 private:
  struct Exit {
    Rank earliest = never;        // no copy of the value leaves before this
    Rank latest = 0;              // every copy has reached its end by this
    std::int32_t surplus = 0;     // copies that may stay
    std::uint32_t thread = none;  // of a compulsory removal, if the problem has threads
    Rank removal = 0;             // the call of that removal
    bool front = false;
    bool back = false;
    bool added = false;
    bool repeated = false;

    void join(const Exit& other) {
      earliest = std::min(earliest, other.earliest);
      front |= other.front;
      back |= other.back;
    }
  };

  std::vector<Exit> exits_;
};

}  // namespace heddle::detail
