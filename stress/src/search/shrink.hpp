// Turns the fault that a search saw into a small failure that a fresh process gives every time.
#pragma once

#include "execution/context.hpp"
#include "search/finding.hpp"
#include "search/search.hpp"

namespace heddle::detail {

struct Failure {
  std::vector<Execution> prelude;
  Finding finding;  // traced, if it repeats
  Mode mode = Mode::controlled;
  bool races = true;       // whether the race detector is on in its replay
  bool repeats = true;     // otherwise `finding` is all there is: the one time that it was seen
  bool cut_short = false;  // by the time limit
};

// `found` was this schedule of the run. Each step is bounded by counts, so the same seed gives
// the same failure, unless `--time` runs out.
Failure shrink(const Context& context, Finding found, ScheduleNumber number);

}  // namespace heddle::detail
