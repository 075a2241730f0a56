// The search for a failure, with a worker for each block of schedules. The first failure is that of
// the lowest block, so it does not depend on the number of jobs.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "execution/context.hpp"
#include "judge/outcomes.hpp"
#include "search/finding.hpp"
#include "search/pace.hpp"

namespace heddle::detail {

struct ScheduleNumber {
  std::uint64_t block = 0;
  std::uint64_t first = 0;  // that its worker ran
  std::uint64_t index = 0;  // in the whole run
  Pace pace = {};           // that its worker started with
};

struct Search {
  Tally tally;                   // up to the fault, if there is one
  std::optional<Finding> fault;  // as the worker saw it
  ScheduleNumber place;          // of the schedule with the fault
  Outcomes outcomes;
  bool interrupted = false;
};

// Called several times a second with what has been checked so far.
using OnProgress = std::function<void(const Tally&, std::chrono::nanoseconds elapsed)>;

Search search(const Context& context, const OnProgress& on_progress);

// The executions that ran before this schedule in its worker, since the last fresh start.
std::vector<Execution> executions_before(const Context& context, ScheduleNumber number);

}  // namespace heddle::detail
