#pragma once

#include "core/thread.hpp"

namespace heddle::detail {

// Calls the code under test as the whole life of `thread`, and keeps its result for a join. Returns
// false if it ended in `pthread_exit`.
bool run_as_thread(Thread& thread, void* (*routine)(void*), void* argument);

}  // namespace heddle::detail
