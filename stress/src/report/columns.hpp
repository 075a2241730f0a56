#pragma once

#include "search/finding.hpp"

namespace heddle::detail {

// The threads that get a column of the trace: all of a scenario's, and of many that the code has
// started, the few that the failure has most to do with.
ThreadSet threads_that_matter(const Finding& finding);

}  // namespace heddle::detail
