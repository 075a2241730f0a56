// Deadlock, livelock, and a thread that cannot finish because another is frozen.
#pragma once

#include "plan/subject.hpp"
#include "runtime/runtime.hpp"

namespace heddle::detail {

// Ends the worker, saying who waits for what and who holds it. Threads in `idle` only wait for
// their turn in the scenario.
[[noreturn]] void fail_on_stall(Runtime& state, const Subject& subject, const Plan& plan,
                                bool all_blocked, const ThreadSet& idle);

}  // namespace heddle::detail
