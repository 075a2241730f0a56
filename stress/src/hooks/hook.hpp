// What all hooks share. A hook is a function that the compiler's instrumentation calls, or one of
// the C or C++ library's that heddle defines in its place. Off a simulated thread it does what
// the original would.
//
// A hook tests `current` before it calls anything that the code under test could also have
// instantiated, since the linker may have chosen that instrumented copy.
#pragma once

#include <dlfcn.h>

#include <cstdint>

#include "core/thread.hpp"
#include "runtime/jitter.hpp"
#include "runtime/runtime.hpp"

// Where the hook was called from.
#define HEDDLE_CALLER __builtin_return_address(0)

// The library's own `function`.
#define HEDDLE_REAL(function)                                                             \
  ([] {                                                                                   \
    HEDDLE_KEPT static constinit void* cache = nullptr;                                   \
    void* const known = __atomic_load_n(&cache, __ATOMIC_RELAXED);                        \
    return reinterpret_cast<decltype(&::function)>(                                       \
        known != nullptr ? known : ::heddle::detail::next_definition(&cache, #function)); \
  }())

// A linker takes from a static library only the files that something already refers to, and some
// hooks are called from shared libraries alone. So each file of hooks defines an anchor, and
// hook.cpp or accesses.cpp refers to it.
#define HEDDLE_ANCHOR(file) extern "C" const char heddle_hooks_##file = 0

namespace heddle::detail {

void* next_definition(void** cache, const char* name);

template <class T>
[[gnu::always_inline]] inline std::uintptr_t address_of(T* pointer) {
  return reinterpret_cast<std::uintptr_t>(pointer);
}

// Ends the run as undecided: the code under test did `what`, which heddle cannot schedule.
[[noreturn]] void uncontrolled(Thread& thread, const char* what);

}  // namespace heddle::detail
