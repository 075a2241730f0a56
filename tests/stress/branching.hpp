// Tiny programs with branches, locks and loops, to prove under heddle and to judge by brute force.
#pragma once

#include "litmus.hpp"

namespace litmus {

// Steps use the first two locations; the third stands for the lock.
struct Statement {
  enum Kind {
    plain,      // the step
    when,       // the step, if `test` loads `test.value`
    until,      // loads `test` until it gives anything but 0
    increment,  // the step, an add, as a loop of CASes
    lock,
    unlock,
  };
  Kind kind = plain;
  Step step = {};
  Step test = {};
};
using Statements = std::vector<std::vector<Statement>>;

enum class Lock { mutex, spin, semaphore };

heddle::Program as_program(const Statements& threads, Lock lock);

struct Behaviour {
  std::set<Outcome> outcomes;  // what each step and test last saw, and then the two locations
  bool may_stall = false;
};

// Tries every way through the branches, as straight programs under `allowed_outcomes`.
Behaviour allowed_behaviour(const Statements& threads, bool sequential);

}  // namespace litmus
