// A simulated thread's keys, and the end of its storage.
#include "hooks/thread_storage.hpp"

#include <cxxabi.h>
#include <pthread.h>

#include <climits>
#include <utility>

#include "core/modules.hpp"
#include "hooks/crashes.hpp"
#include "hooks/hook.hpp"

HEDDLE_ANCHOR(thread_storage);

extern "C" int __cxa_thread_atexit_impl(void (*destructor)(void*), void* object, void* module);

namespace heddle::detail {
namespace {

using Destructor = void (*)(void*);
constinit Destructor key_destructors[PTHREAD_KEYS_MAX] = {};
constinit std::uintptr_t key_creators[PTHREAD_KEYS_MAX] = {};

bool is_librarys(std::size_t key) {
  const std::optional<Module> module = module_at(key_creators[key]);
  return module && !module->has_hooks();
}

// Without the C library's attribute, which says that the value is never read.
using SetSpecific = int (*)(pthread_key_t, const void*);
SetSpecific real_set_specific() { return HEDDLE_REAL(pthread_setspecific); }

// The real ThreadSanitizer calls it on a new thread that cannot yet allocate, as a look-up may.
[[gnu::constructor]] void look_up_early() { real_set_specific(); }

}  // namespace

void destroy_thread_storage(Thread& thread) {
  for (int round = 0; round < PTHREAD_DESTRUCTOR_ITERATIONS; ++round) {
    while (!thread.exit_handlers.empty()) {
      const Thread::ExitHandler handler = std::exchange(thread.exit_handlers.back(), {});
      thread.exit_handlers.pop_back();
      call_outside(thread, [&] { handler.function(handler.argument); });
    }
    for (std::size_t key = 0; key < thread.specific.size(); ++key) {
      void* const value = std::exchange(thread.specific[key], nullptr);
      if (value != nullptr && key_destructors[key] != nullptr) {
        call_outside(thread, [&] { key_destructors[key](value); });
      } else if (arena.contains(address_of(value)) && is_librarys(key)) {
        runtime->detectors.kept_by_library(address_of(value));
      }
    }
  }
}

extern "C" {

int pthread_key_create(pthread_key_t* key, Destructor destructor) noexcept {
  const int error = HEDDLE_REAL(pthread_key_create)(key, destructor);
  if (error == 0) {
    key_destructors[*key] = destructor;
    key_creators[*key] = address_of(HEDDLE_CALLER);
  }
  if (current != nullptr) runtime->leave_mark();
  return error;
}

int pthread_key_delete(pthread_key_t key) noexcept {
  if (key < PTHREAD_KEYS_MAX) key_destructors[key] = nullptr;
  if (runtime != nullptr) {
    const Inside inside;
    for (ThreadId id = 0; id < runtime->threads.used(); ++id) {
      auto& values = runtime->scheduler.thread(id).specific;
      if (key < values.size()) values[key] = nullptr;
    }
  }
  return HEDDLE_REAL(pthread_key_delete)(key);
}

void* pthread_getspecific(pthread_key_t key) noexcept {
  if (current == nullptr) return HEDDLE_REAL(pthread_getspecific)(key);
  const Inside thread;
  return key < thread->specific.size() ? thread->specific[key] : nullptr;
}

int pthread_setspecific(pthread_key_t key, const void* value) noexcept {
  if (current == nullptr) return real_set_specific()(key, value);
  if (key >= PTHREAD_KEYS_MAX) return EINVAL;
  const Inside thread;
  if (key >= thread->specific.size()) thread->specific.resize(key + 1);
  thread->specific[key] = const_cast<void*>(value);
  return 0;
}

}  // extern "C"

}  // namespace heddle::detail

extern "C" int __cxxabiv1::__cxa_thread_atexit(void (*destructor)(void*), void* object,
                                               void* module) noexcept {
  using namespace heddle::detail;
  if (current == nullptr) return __cxa_thread_atexit_impl(destructor, object, module);
  const Inside thread;
  thread->exit_handlers.push_back({destructor, object});
  return 0;
}
