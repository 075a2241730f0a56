// Between the system's clocks and the scheduler's virtual time.
#pragma once

#include <ctime>

#include "core/thread.hpp"

namespace heddle::detail {

// The virtual time at which `clock` reads `time`. `kNever` for null, and for a time that no test
// would wait for; `kInvalidTime` if it is none, or waits cannot use that clock.
Nanoseconds deadline_at(clockid_t clock, const timespec* time);

// The same for the time `duration` from now.
Nanoseconds deadline_after(const timespec* duration);

}  // namespace heddle::detail
