// The search of a proof, size by size. The work is a list of tasks in the order that one worker
// would take them in. When a core is idle, a running task is paused and cut in two; and the first
// fault is that of the earliest task, so it does not depend on the number of jobs.
#pragma once

#include <chrono>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "plan/small_scenarios.hpp"
#include "proof/action.hpp"
#include "search/search.hpp"

namespace heddle::detail {

struct ProofProgress {
  std::optional<ScenarioSize> size;
  std::uint64_t executions = 0;  // of that size
  double part = 0;               // a guess at how much of it is done
  std::chrono::nanoseconds elapsed{};
};

struct Proof {
  // Its schedules are the executions that count. A fault that is no failure is an obstacle.
  Search search;
  std::vector<Action> graph;  // of the execution with the fault

  bool through = false;
  std::vector<ScenarioSize> finished;
  std::uint64_t scenarios = 0;  // in those, or in all that were given
  std::uint64_t border = 0;     // see `Agenda`

  std::optional<ProofProgress> cut_off;  // how far it had come, if the budget ended
};

// The largest that is asked for; none where the scenarios are given.
std::optional<ScenarioSize> size_to_prove(const Context& context);

Proof prove(const Context& context, const std::function<void(const ProofProgress&)>& on_progress);

}  // namespace heddle::detail
