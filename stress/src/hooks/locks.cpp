// The locks, condition variables and barriers of pthreads, and so those of the C++ library.
#include <pthread.h>

#include <climits>
#include <cstring>

#include "hooks/hook.hpp"

HEDDLE_ANCHOR(locks);

namespace heddle::detail {
namespace {

Lock as_lock(pthread_mutex_t* mutex) {
  const int type = mutex->__data.__kind & 3;
  return {address_of(mutex), "mutex",
          type == PTHREAD_MUTEX_RECURSIVE    ? Lock::Mode::recursive
          : type == PTHREAD_MUTEX_ERRORCHECK ? Lock::Mode::checked
                                             : Lock::Mode::exclusive};
}

Lock as_lock(pthread_spinlock_t* lock) { return {address_of(lock), "spin lock"}; }
Lock as_lock(pthread_rwlock_t* lock) { return {address_of(lock), "shared mutex"}; }
Lock as_shared(pthread_rwlock_t* lock) {
  return {address_of(lock), "shared mutex", Lock::Mode::shared};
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
    return runtime->locks.simulated;                        \
  }

#define HEDDLE_LOCK(plain, attempt, Type, view)                        \
  HEDDLE_HOOK(plain, (Type * l) noexcept, (l), lock(*thread, view(l))) \
  HEDDLE_HOOK(attempt, (Type * l) noexcept, (l), lock(*thread, view(l), kAtOnce))

#define HEDDLE_TIMED_LOCK(timed, clocked, Type, view)                                  \
  HEDDLE_HOOK(timed, (Type * l, const timespec* t) noexcept, (l, t),                   \
              lock(*thread, view(l), to_nanoseconds(*t)))                              \
  HEDDLE_HOOK(clocked, (Type * l, clockid_t c, const timespec* t) noexcept, (l, c, t), \
              lock(*thread, view(l), to_nanoseconds(*t)))

#define HEDDLE_UNLOCK(name, Type) \
  HEDDLE_HOOK(name, (Type * l) noexcept, (l), unlock(*thread, as_lock(l)))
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
            wait(*thread, address_of(c), as_lock(m), kNever))
HEDDLE_HOOK(pthread_cond_timedwait, (pthread_cond_t * c, pthread_mutex_t* m, const timespec* t),
            (c, m, t), wait(*thread, address_of(c), as_lock(m), to_nanoseconds(*t)))
HEDDLE_HOOK(pthread_cond_clockwait,
            (pthread_cond_t * c, pthread_mutex_t* m, clockid_t clock, const timespec* t),
            (c, m, clock, t), wait(*thread, address_of(c), as_lock(m), to_nanoseconds(*t)))
HEDDLE_HOOK(pthread_cond_signal, (pthread_cond_t * c) noexcept, (c),
            notify(*thread, address_of(c), 1))
HEDDLE_HOOK(pthread_cond_broadcast, (pthread_cond_t * c) noexcept, (c),
            notify(*thread, address_of(c), UINT_MAX))

HEDDLE_HOOK(pthread_barrier_wait, (pthread_barrier_t * b) noexcept, (b),
            meet(*thread, address_of(b), count_of(b)) ? PTHREAD_BARRIER_SERIAL_THREAD : 0)

}  // extern "C"

}  // namespace heddle::detail
