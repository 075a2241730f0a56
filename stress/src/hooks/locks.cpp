// The locks, condition variables and barriers of pthreads, and so those of the C++ library.
#include <pthread.h>
#include <semaphore.h>

#include <cerrno>
#include <climits>
#include <cstring>

#include "hooks/clocks.hpp"
#include "hooks/hook.hpp"

HEDDLE_ANCHOR(locks);

namespace heddle::detail {
namespace {

// What the C library keeps in a mutex's kind.
constexpr int kRobust = 16;
constexpr int kInheritsPriority = 32;
constexpr int kDestroyed = -1;

Lock as_lock(pthread_mutex_t* mutex) {
  const int kind = mutex->__data.__kind != kDestroyed ? mutex->__data.__kind : 0;
  const Lock::Mode mode = (kind & 3) == PTHREAD_MUTEX_RECURSIVE    ? Lock::Mode::recursive
                          : (kind & 3) == PTHREAD_MUTEX_ERRORCHECK ? Lock::Mode::checked
                                                                   : Lock::Mode::exclusive;
  return {address_of(mutex),
          "mutex",
          mode,
          mode != Lock::Mode::exclusive || (kind & (kRobust | kInheritsPriority)) != 0,
          false,
          false,
          (kind & kRobust) != 0};
}

Lock as_lock(pthread_spinlock_t* lock) { return {address_of(lock), "spin lock"}; }
Lock as_lock(pthread_rwlock_t* lock, Lock::Mode mode = Lock::Mode::exclusive) {
  return {address_of(lock),
          "shared mutex",
          mode,
          false,
          true,
          lock->__data.__flags == PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP};
}
Lock as_shared(pthread_rwlock_t* lock) { return as_lock(lock, Lock::Mode::shared); }

int take(Thread& thread, pthread_mutex_t* mutex, const Lock& lock, Nanoseconds deadline) {
  const int result = runtime->locks.lock(thread, lock, deadline);
  if (result == 0 && mutex->__data.__kind == kDestroyed) {
    note("it happens", {}, runtime->tracer.stack(thread));
    fail(FaultKind::crash, "A mutex was locked after it had been destroyed.");
  }
  return result;
}

// Unlike a mutex, it looks at the time even if it need not wait.
int take(Thread& thread, pthread_rwlock_t*, const Lock& lock, Nanoseconds deadline) {
  return deadline == kInvalidTime ? EINVAL : runtime->locks.lock(thread, lock, deadline);
}

int take(Thread& thread, pthread_spinlock_t*, const Lock& lock, Nanoseconds deadline) {
  return runtime->locks.lock(thread, lock, deadline);
}

clockid_t clock_of(const pthread_cond_t* condition) {
  return (condition->__data.__wrefs & 2) != 0 ? CLOCK_MONOTONIC : CLOCK_REALTIME;
}

void renew(const volatile void* object, const char* what, const void* caller) {
  if (current == nullptr) return;
  const Inside thread(caller);
  runtime->locks.renew(*thread, address_of(object), what);
}

// The C library keeps it in the third word.
unsigned count_of(const pthread_barrier_t* barrier) {
  unsigned count = 0;
  std::memcpy(&count, barrier->__size + 2 * sizeof count, sizeof count);
  return count;
}

}  // namespace

// Defines `name` to be `simulated` on a simulated thread, and the real one elsewhere.
// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are parameter lists.
#define HEDDLE_HOOK(name, parameters, arguments, simulated) \
  int name parameters {                                     \
    if (current == nullptr) {                               \
      maybe_delay();                                        \
      return HEDDLE_REAL(name) arguments;                   \
    }                                                       \
    const Inside thread(HEDDLE_CALLER);                     \
    return simulated;                                       \
  }

#define HEDDLE_LOCK(plain, attempt, Type, view)                                   \
  HEDDLE_HOOK(plain, (Type * l) noexcept, (l), take(*thread, l, view(l), kNever)) \
  HEDDLE_HOOK(attempt, (Type * l) noexcept, (l), take(*thread, l, view(l), kAtOnce))

#define HEDDLE_TIMED_LOCK(timed, clocked, Type, view)                                  \
  HEDDLE_HOOK(timed, (Type * l, const timespec* t) noexcept, (l, t),                   \
              take(*thread, l, view(l), deadline_at(CLOCK_REALTIME, t)))               \
  HEDDLE_HOOK(clocked, (Type * l, clockid_t c, const timespec* t) noexcept, (l, c, t), \
              take(*thread, l, view(l), deadline_at(c, t)))

#define HEDDLE_UNLOCK(name, Type) \
  HEDDLE_HOOK(name, (Type * l) noexcept, (l), runtime->locks.unlock(*thread, as_lock(l)))

// Defines a function that makes or destroys `object`.
#define HEDDLE_RENEW(name, what, parameters, arguments) \
  int name parameters noexcept {                        \
    renew(object, what, HEDDLE_CALLER);                 \
    return HEDDLE_REAL(name) arguments;                 \
  }
// NOLINTEND(bugprone-macro-parentheses)

extern "C" {

HEDDLE_LOCK(pthread_mutex_lock, pthread_mutex_trylock, pthread_mutex_t, as_lock)
HEDDLE_TIMED_LOCK(pthread_mutex_timedlock, pthread_mutex_clocklock, pthread_mutex_t, as_lock)
HEDDLE_UNLOCK(pthread_mutex_unlock, pthread_mutex_t)

HEDDLE_LOCK(pthread_rwlock_wrlock, pthread_rwlock_trywrlock, pthread_rwlock_t, as_lock)
HEDDLE_LOCK(pthread_rwlock_rdlock, pthread_rwlock_tryrdlock, pthread_rwlock_t, as_shared)
HEDDLE_TIMED_LOCK(pthread_rwlock_timedwrlock, pthread_rwlock_clockwrlock, pthread_rwlock_t, as_lock)
HEDDLE_TIMED_LOCK(pthread_rwlock_timedrdlock, pthread_rwlock_clockrdlock, pthread_rwlock_t,
                  as_shared)
HEDDLE_UNLOCK(pthread_rwlock_unlock, pthread_rwlock_t)

HEDDLE_LOCK(pthread_spin_lock, pthread_spin_trylock, pthread_spinlock_t, as_lock)
HEDDLE_UNLOCK(pthread_spin_unlock, pthread_spinlock_t)

HEDDLE_HOOK(pthread_cond_wait, (pthread_cond_t * c, pthread_mutex_t* m), (c, m),
            runtime->locks.wait(*thread, address_of(c), as_lock(m), kNever))
HEDDLE_HOOK(pthread_cond_timedwait, (pthread_cond_t * c, pthread_mutex_t* m, const timespec* t),
            (c, m, t),
            runtime->locks.wait(*thread, address_of(c), as_lock(m), deadline_at(clock_of(c), t)))
HEDDLE_HOOK(pthread_cond_clockwait,
            (pthread_cond_t * c, pthread_mutex_t* m, clockid_t clock, const timespec* t),
            (c, m, clock, t),
            runtime->locks.wait(*thread, address_of(c), as_lock(m), deadline_at(clock, t)))
HEDDLE_HOOK(pthread_cond_signal, (pthread_cond_t * c) noexcept, (c),
            runtime->locks.notify(*thread, address_of(c), 1))
HEDDLE_HOOK(pthread_cond_broadcast, (pthread_cond_t * c) noexcept, (c),
            runtime->locks.notify(*thread, address_of(c), UINT_MAX))

HEDDLE_HOOK(pthread_barrier_wait, (pthread_barrier_t * b) noexcept, (b),
            runtime->locks.meet(*thread, address_of(b), count_of(b)) ? PTHREAD_BARRIER_SERIAL_THREAD
                                                                     : 0)

HEDDLE_HOOK(pthread_mutex_consistent, (pthread_mutex_t * m) noexcept, (m),
            runtime->locks.make_consistent(*thread, address_of(m)))

int pthread_mutex_destroy(pthread_mutex_t* mutex) noexcept {
  if (current != nullptr && (mutex->__data.__kind & kRobust) == 0) {
    const Inside inside;
    if (runtime->locks.is_held(address_of(mutex))) return EBUSY;
  }
  renew(mutex, "mutex", HEDDLE_CALLER);
  return HEDDLE_REAL(pthread_mutex_destroy)(mutex);
}

HEDDLE_RENEW(pthread_mutex_init, "mutex", (pthread_mutex_t * object, const pthread_mutexattr_t* a),
             (object, a))
HEDDLE_RENEW(pthread_rwlock_init, "shared mutex",
             (pthread_rwlock_t * object, const pthread_rwlockattr_t* a), (object, a))
HEDDLE_RENEW(pthread_rwlock_destroy, "shared mutex", (pthread_rwlock_t * object), (object))
HEDDLE_RENEW(pthread_spin_init, "spin lock", (pthread_spinlock_t * object, int shared),
             (object, shared))
HEDDLE_RENEW(pthread_spin_destroy, "spin lock", (pthread_spinlock_t * object), (object))
HEDDLE_RENEW(pthread_cond_init, "condition variable",
             (pthread_cond_t * object, const pthread_condattr_t* a), (object, a))
HEDDLE_RENEW(pthread_cond_destroy, "condition variable", (pthread_cond_t * object), (object))
HEDDLE_RENEW(pthread_barrier_init, "barrier",
             (pthread_barrier_t * object, const pthread_barrierattr_t* a, unsigned count),
             (object, a, count))
HEDDLE_RENEW(pthread_barrier_destroy, "barrier", (pthread_barrier_t * object), (object))
HEDDLE_RENEW(sem_init, "semaphore", (sem_t * object, int shared, unsigned count),
             (object, shared, count))
HEDDLE_RENEW(sem_destroy, "semaphore", (sem_t * object), (object))

}  // extern "C"

}  // namespace heddle::detail
