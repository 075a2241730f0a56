#include "hooks/hook.hpp"

#include <fmt/core.h>

#include <array>
#include <cstring>

#include "core/fault.hpp"

// See HEDDLE_ANCHOR.
extern "C" {

extern const char heddle_hooks_c11_threads, heddle_hooks_futures, heddle_hooks_identity,
    heddle_hooks_thread_storage, heddle_hooks_libatomic, heddle_hooks_locks, heddle_hooks_once,
    heddle_hooks_randomness, heddle_hooks_threads, heddle_hooks_time, heddle_hooks_waits;

// The hooks that stand in for the sanitizer's runtime come with this function, so they stay out of
// a program that has the real one.
void __tsan_init();

extern const void* const heddle_hooks[];
const void* const heddle_hooks[] = {
    &heddle_hooks_c11_threads, &heddle_hooks_futures,
    &heddle_hooks_identity,    &heddle_hooks_thread_storage,
    &heddle_hooks_libatomic,   &heddle_hooks_locks,
    &heddle_hooks_once,        &heddle_hooks_randomness,
    &heddle_hooks_threads,     &heddle_hooks_time,
    &heddle_hooks_waits,       reinterpret_cast<const void*>(__tsan_init)};

}  // extern "C"

namespace heddle::detail {

void* next_definition(void** cache, const char* name) {
  void* function = __atomic_load_n(cache, __ATOMIC_RELAXED);
  if (function != nullptr) return function;
  const Inside inside;
  if (sanitizer::present()) {
    // The sanitizer's own version lies in the program too, so it is not the next one.
    std::array<char, 96> interceptor{"__interceptor_"};
    std::strncat(interceptor.data(), name, 64);
    function = dlsym(RTLD_DEFAULT, interceptor.data());
  }
  // Before glibc 2.36, a plain look-up finds condition variables of an older, different layout.
  if (function == nullptr && std::strncmp(name, "pthread_cond_", 13) == 0) {
    function = dlvsym(RTLD_NEXT, name, "GLIBC_2.3.2");
  }
  if (function == nullptr) function = dlsym(RTLD_NEXT, name);
  __atomic_store_n(cache, function, __ATOMIC_RELAXED);
  return function;
}

void uncontrolled(Thread& thread, const char* what) {
  note(fmt::format("thread {} does so", thread.id), {}, unwind_from(thread.caller));
  fail(FaultKind::uncontrolled,
       fmt::format(
           "The code under test {}, which heddle cannot schedule. --mode threads can run it.",
           what));
}

}  // namespace heddle::detail
