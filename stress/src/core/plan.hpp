// A scenario as it is run: every call with its thread, operation and arguments.
#pragma once

#include <cstdint>
#include <heddle/histories/value.hpp>
#include <vector>

#include "core/schedule.hpp"

namespace heddle::detail {

enum class Part : std::uint8_t { before, parallel, after };

constexpr const char* name(Part part) {
  return part == Part::before ? "before" : part == Part::parallel ? "parallel" : "after";
}

struct PlannedCall {
  CallId id = 0;
  Part part = Part::parallel;
  ThreadId thread = 0;
  std::size_t operation = 0;  // an index into the subject's
  std::vector<Value> args;
};

struct Plan {
  std::size_t variant = 0;
  std::vector<PlannedCall> calls;  // by part; a thread's own calls in their order
  std::size_t room = 0;  // the most values in a container at once, if not as the test has it

  // Thread 0 included.
  [[nodiscard]] unsigned threads() const {
    unsigned count = 1;
    for (const PlannedCall& call : calls) count = call.thread < count ? count : call.thread + 1;
    return count;
  }
};

// All that it takes to run the same steps again.
struct Execution {
  Plan plan;
  Environment environment;
  Turns turns;
  Decisions decisions = {};
};

// An execution that fails, after those that have to run first in the same process because of what
// they leave in globals.
struct Recipe {
  std::vector<Execution> prelude;
  Execution execution;
};

inline std::size_t count_switches(const Turns& turns) {
  std::size_t switches = 0;
  for (std::size_t i = 1; i < turns.size(); ++i) switches += turns[i].thread != turns[i - 1].thread;
  return switches;
}

}  // namespace heddle::detail
