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
#include "search/harvest.hpp"

namespace heddle::detail {

struct ScheduleNumber {
  std::uint64_t block = 0;
  std::uint64_t index = 0;  // in the whole run
  Heritage heritage = {};   // of the block
};

struct Search {
  Tally tally;                   // up to the fault, if there is one
  std::optional<Finding> fault;  // as the worker saw it
  ScheduleNumber place;          // of the schedule with the fault
  Outcomes outcomes;
  Harvest harvest;
  std::uint64_t last_schedule = 0;  // the highest index that was run
  std::vector<std::string> limits;  // that kept scenarios from growing
  bool interrupted = false;
};

// Called several times a second with what has been checked so far.
using OnProgress = std::function<void(const Tally&, std::chrono::nanoseconds elapsed)>;

// `inherited` must last as long as the result.
Search search(const Context& context, const OnProgress& on_progress,
              std::span<const Find> inherited = {});

// The executions that ran before this schedule in its worker, since the last fresh start.
std::vector<Execution> executions_before(const Context& context, ScheduleNumber number);

}  // namespace heddle::detail
