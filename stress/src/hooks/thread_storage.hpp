#pragma once

#include "core/thread.hpp"

namespace heddle::detail {

// Runs the destructors of the thread's `thread_local` objects and pthread keys, with the hooks on.
void destroy_thread_storage(Thread& thread);

}  // namespace heddle::detail
