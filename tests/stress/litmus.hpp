// Tiny programs over three atomics, to run under heddle and to judge by brute force.
#pragma once

#include <atomic>
#include <heddle/heddle.hpp>
#include <set>
#include <vector>

namespace litmus {

struct Step {
  enum Kind { load, store, exchange, add, cas, fence };
  Kind kind = load;
  std::size_t location = 0;
  int value = 0;
  int expected = 0;
  std::memory_order order = std::memory_order_relaxed;
  std::memory_order failure = std::memory_order_relaxed;
};
using Threads = std::vector<std::vector<Step>>;

// What each step that reads saw, thread by thread, and then the last value of each location.
using Outcome = std::vector<int>;

heddle::Program as_program(const Threads& threads);
std::set<Outcome> outcomes_of(const heddle::StressResult& result);

// Every outcome that RC11 with C++20's release sequences allows, or with `sequential`, that an
// interleaving gives. It tries each source for each read, and each modification order.
std::set<Outcome> allowed_outcomes(const Threads& threads, bool sequential);

// How many of those choices the model allows.
std::size_t count_executions(const Threads& threads, bool sequential);

}  // namespace litmus
