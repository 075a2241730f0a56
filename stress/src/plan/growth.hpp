// Grown scenarios. A *stream* is a long run of calls that fills and empties the structure in waves.
// A scenario has a stream's first calls for its part before, and deals the next few among its
// threads. So whatever one of those calls would have done alone, such as a resize, now happens
// beside other calls.
#pragma once

#include <heddle/stress/options.hpp>

#include "core/genome.hpp"
#include "plan/subject.hpp"

namespace heddle::detail {

// Whether a test's scenarios may grow at all.
bool may_grow(const Subject& subject, const StressOptions& options);

Plan grow_plan(const Subject& subject, const StressOptions& options, const Genome& genome);

}  // namespace heddle::detail
