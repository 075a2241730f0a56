#pragma once

#include <csignal>

namespace heddle::detail {

// Makes a worker note where it is, and end.
inline constexpr int kHangSignal = SIGXCPU;

// Makes a fatal signal, or a call to exit(), end this worker with a fault in its journal.
void catch_crashes();

// Ends the worker with the exception that is being handled as its fault.
[[noreturn]] void fail_on_exception();

}  // namespace heddle::detail
