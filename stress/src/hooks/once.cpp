// One-time initialisation: `call_once`, `pthread_once` and static locals. Each is a lock that is
// held while the initialiser runs.
#include "hooks/once.hpp"

#include <pthread.h>
#include <sched.h>

#include "hooks/atomic_operations.hpp"

HEDDLE_ANCHOR(once);

namespace heddle::detail {
namespace {

// As the real pthread_once marks it.
pthread_once_t once_done() { return sanitizer::present() ? 1 : 2; }

// The ABI fixes the meaning of a guard's first byte: the variable is ready. The second is ours.
bool* ready(void* guard) { return static_cast<bool*>(guard); }
bool* busy(void* guard) { return ready(guard) + 1; }

// The lock's address is the first byte's, so that the compiler's own check of that byte, an
// acquiring load, is ordered after the release.
Lock guard_lock(const volatile void* guard) { return {address_of(guard), "one-time initialiser"}; }

// Unlocks when the initialiser returns, or throws.
struct OnceScope {
  OnceScope(pthread_once_t* flag, const void* from) : once(flag), caller(from) {
    const Inside thread(caller);
    runtime->locks.lock(*thread, guard_lock(once));
  }
  ~OnceScope() {
    const Inside thread(caller);
    runtime->locks.unlock(*thread, guard_lock(once));
    if (done) *once = once_done();
    if (!arena.contains(address_of(once))) runtime->leave_mark();
  }
  OnceScope(const OnceScope&) = delete;
  OnceScope& operator=(const OnceScope&) = delete;

  pthread_once_t* once;
  const void* caller;
  bool done = false;
};

// Once it is done, a flag makes nobody wait.
bool is_done(pthread_once_t* once, const void* caller) {
  const Inside thread(caller);
  runtime->step(*thread, StepKind::load, address_of(once));
  runtime->touch(*thread, address_of(once));
  runtime->locks.order(*thread, {address_of(once), StepKind::load, Order::acquire});
  if (*once == once_done()) runtime->acquire(*thread, address_of(once));
  return *once == once_done();
}

}  // namespace

extern "C" int pthread_once(pthread_once_t* once, void (*initialise)()) {
  if (current == nullptr) {
    maybe_delay();
    return HEDDLE_REAL(pthread_once)(once, initialise);
  }
  if (is_done(once, HEDDLE_CALLER)) return 0;
  OnceScope scope(once, HEDDLE_CALLER);
  if (*once != once_done()) initialise();
  scope.done = true;
  return 0;
}

bool enter_guard(void* guard, const void* caller) {
  if (current != nullptr) {
    const Inside thread(caller);
    runtime->locks.lock(*thread, guard_lock(guard));
  } else {
    while (__atomic_exchange_n(busy(guard), true, __ATOMIC_ACQUIRE)) sched_yield();
    sanitizer::acquire(address_of(guard));
  }
  if (!__atomic_load_n(ready(guard), __ATOMIC_ACQUIRE)) return true;
  leave_guard(guard, true, caller);
  return false;
}

void leave_guard(void* guard, bool done, const void* caller) {
  const bool simulated = current != nullptr;
  // A proof has to know the store that the compiler's own check reads. It is part of the unlock.
  if (simulated && done && !*ready(guard) && runtime->enumerator != nullptr) {
    atomic_store(static_cast<volatile std::uint8_t*>(guard), std::uint8_t{1}, __ATOMIC_RELEASE,
                 caller);
    --current->moves;
  }
  if (simulated) {
    const Inside thread(caller);
    runtime->locks.unlock(*thread, guard_lock(guard));
    runtime->leave_mark();
  } else {
    sanitizer::release(address_of(guard));
  }
  if (done) __atomic_store_n(ready(guard), true, __ATOMIC_RELEASE);
  if (!simulated) __atomic_store_n(busy(guard), false, __ATOMIC_RELEASE);
}

}  // namespace heddle::detail
