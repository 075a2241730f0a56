// The real ThreadSanitizer, in a program built with `heddle_instrument(target TSAN)`. It then
// watches memory in place of heddle's own heap and detectors. In any other program, none of this
// does a thing.
#pragma once

#include <array>
#include <cstdint>
#include <functional>

#include "core/event.hpp"
#include "core/schedule.hpp"

extern "C" {
// Defined in hooks/sanitizer.cpp, which only that build links.
[[gnu::weak]] extern const char heddle_sanitizer_hooks;

void AnnotateIgnoreReadsBegin(const char* file, int line);
void AnnotateIgnoreReadsEnd(const char* file, int line);
void __tsan_acquire(const volatile void* address);
void __tsan_release(const volatile void* address);
}

namespace heddle::detail::sanitizer {

[[gnu::always_inline]] inline bool present() {
  return __builtin_expect(&heddle_sanitizer_hooks != nullptr, 0) != 0;
}

// Whether the sanitizer was linked in without the hooks that make its atomics yield points.
bool present_without_hooks();

// Heddle's own memory is handed from thread to thread with no order that the sanitizer can see, so
// it must look away while heddle's code runs.
[[gnu::always_inline]] inline void hide() {
  if (present()) AnnotateIgnoreReadsBegin("", 0);
}
[[gnu::always_inline]] inline void show() {
  if (present()) AnnotateIgnoreReadsEnd("", 0);
}

// While this is on, the calling thread's atomics order nothing.
void ignore_order(bool on);

// The order that a simulated lock, or the scenario itself, puts threads in.
[[gnu::always_inline]] inline void acquire(std::uintptr_t address) {
  if (present()) __tsan_acquire(reinterpret_cast<void*>(address));
}
[[gnu::always_inline]] inline void release(std::uintptr_t address) {
  if (present()) __tsan_release(reinterpret_cast<void*>(address));
}

// The calling thread is this one of the scenario's.
void introduce(ThreadId thread);

struct Report {
  struct Side {
    Stack stack;
    std::uintptr_t address;
    std::uint64_t system_thread;
    bool write;
    bool atomic;
  };
  const char* type;  // "data-race", ...
  unsigned count;
  std::array<Side, 2> sides;  // the later access first
};

// Called with the sanitizer's locks held, so the report is only put by.
void put_by(const Report& report);

// Says which races are faults. `suppressed` may be empty.
void configure(bool races, std::function<bool(const Stack&)> suppressed);

// Ends the worker if a report that is a fault has been put by.
void fail_on_report();

}  // namespace heddle::detail::sanitizer
