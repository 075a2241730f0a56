#pragma once

#include <cxxabi.h>

#include <csignal>

#include "core/thread.hpp"

namespace heddle::detail {

// Makes a worker note where it is, and end.
inline constexpr int kHangSignal = SIGXCPU;

// Makes a fatal signal, or a call to exit(), end this worker with a fault in its journal.
void catch_crashes();

// Ends the worker with the exception that is being handled as its fault.
[[noreturn]] void fail_on_exception();

[[noreturn]] void fail_on_exit();

// Ends the worker if the code under test has given up the mapping that held `address`.
void fail_if_unmapped(std::uintptr_t address, const char* verb, const Stack& stack);

// Calls the code under test, in which an exception that is not caught is a fault.
template <class Body>
void call_guarded(Body body) {
  try {
    body();
  } catch (const abi::__forced_unwind&) {
    throw;  // `pthread_exit`
  } catch (...) {
    fail_on_exception();
  }
}

// The same on a simulated thread, with the hooks on.
template <class Body>
void call_outside(Thread& thread, Body body) {
  call_guarded([&] {
    const Outside hooks(thread);
    body();
  });
}

}  // namespace heddle::detail
