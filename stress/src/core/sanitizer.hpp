// The calls to the real ThreadSanitizer that hooks and executors have to make in a program built
// with `heddle_instrument(target TSAN)`. In any other, none of them does a thing. All else goes
// through detectors/watcher.hpp.
#pragma once

#include <cstdint>

#include "core/thread_set.hpp"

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

// Heddle's own memory is handed from thread to thread with no order that the sanitizer can see, so
// it must look away while heddle's code runs.
[[gnu::always_inline]] inline void hide() {
  if (present()) AnnotateIgnoreReadsBegin("", 0);
}
[[gnu::always_inline]] inline void show() {
  if (present()) AnnotateIgnoreReadsEnd("", 0);
}

// The order that a simulated lock, or the scenario itself, puts threads in.
[[gnu::always_inline]] inline void acquire(std::uintptr_t address) {
  if (present()) __tsan_acquire(reinterpret_cast<void*>(address));
}
[[gnu::always_inline]] inline void release(std::uintptr_t address) {
  if (present()) __tsan_release(reinterpret_cast<void*>(address));
}

// The calling real thread is this simulated one; and the reverse, or `kNobody`.
void introduce(ThreadId thread);
ThreadId thread_of(std::uint64_t system_thread);

}  // namespace heddle::detail::sanitizer
