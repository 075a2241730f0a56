// The real threads behind simulated ones. Fibers and threads that hand over start them in the same
// way, so a thread has the same id and the same thread-local addresses under either.
#pragma once

#include <functional>

#include "executors/executor.hpp"

namespace heddle::detail {

// Starts a detached thread on `host_stack(thread)`.
pthread_t start_host(ThreadId thread, std::function<void()> body);

// Whether this is what `start_host` gives to `pthread_create`.
bool is_host(void* (*routine)(void*));

// The bytes of `thread_local` storage that lie just below a thread's handle, at most.
std::size_t storage_size();

// Lets the crash handler run on the calling real thread even when its stack has overflowed.
void use_signal_stack(ThreadId thread);

// Waking a thread on the same processor is several times quicker. New threads inherit this.
void stay_on_this_processor();

}  // namespace heddle::detail
