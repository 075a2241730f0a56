// The search for a failure. A run is cut into blocks of schedules, each a pure function of the seed
// and its number, and each run in a fresh worker. The first failure is that of the lowest block, so
// it does not depend on the number of jobs.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "run/context.hpp"
#include "run/finding.hpp"

namespace heddle::detail {

struct Search {
  Tally tally;                   // up to the fault, if there is one
  std::optional<Finding> fault;  // as the worker saw it
  std::uint64_t index = 0;       // of the schedule with the fault
  bool interrupted = false;
};

// Called several times a second with what has been checked so far.
using OnProgress = std::function<void(const Tally&, std::chrono::nanoseconds elapsed)>;

Search search(const Context& context, const OnProgress& on_progress);

// The executions that ran before schedule `index` in its worker.
std::vector<Execution> executions_before(const Context& context, std::uint64_t index);

}  // namespace heddle::detail
