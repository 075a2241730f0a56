// POSIX semaphores and futexes. `atomic::wait`, the C++ library's semaphores, latches and futures
// are all built on the latter.
#include <linux/futex.h>
#include <linux/membarrier.h>
#include <sched.h>
#include <semaphore.h>
#include <sys/random.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cerrno>
#include <cstdarg>

#include "hooks/clocks.hpp"
#include "hooks/hook.hpp"
#include "hooks/identity.hpp"

HEDDLE_ANCHOR(waits);

namespace heddle::detail {
namespace {

int error(int code) {
  errno = code;
  return -1;
}

// The count stays in the semaphore itself.
std::uint32_t state_of_semaphore(std::uintptr_t address) {
  int count = 0;
  sem_getvalue(reinterpret_cast<sem_t*>(address), &count);
  return count > 0 ? 0 : Use::kClosed;
}

int take(sem_t* semaphore, Nanoseconds deadline, const void* caller) {
  if (deadline == kInvalidTime) return error(EINVAL);
  const Inside thread(caller);
  const std::uintptr_t address = address_of(semaphore);
  runtime->step(*thread, deadline == kAtOnce ? StepKind::try_lock : StepKind::lock, address);
  runtime->use(*thread, address);
  runtime->locks.order(*thread, {address, StepKind::lock, Order::acquire, Use::kClosed, deadline},
                       state_of_semaphore);
  for (;; runtime->touch(*thread, address)) {
    if (HEDDLE_REAL(sem_trywait)(semaphore) == 0) break;
    if (deadline == kAtOnce) {
      runtime->scheduler.saw(*thread, address, 0);
      if (Event* const event = runtime->log(*thread, "acquire", address)) event->remark = "failed";
      return error(EAGAIN);
    }
    if (!runtime->locks.sleep_on(*thread, {"semaphore", address, deadline}))
      return error(ETIMEDOUT);
  }
  runtime->log(*thread, "acquire", address);
  runtime->acquire(*thread, address);
  runtime->scheduler.saw(*thread, address, 1);
  thread->spin.act();
  ++thread->effects;
  return 0;
}

// The kernel orders a futex call as a full fence does.
long futex_wait(Thread& thread, const std::uint32_t* word, std::uint32_t expected,
                Nanoseconds deadline, std::uint64_t mask) {
  if (deadline == kInvalidTime) return error(EINVAL);
  runtime->step(thread, StepKind::wait, address_of(word));
  runtime->touch(thread, address_of(word));
  runtime->weak.fence(thread, Order::seq_cst, false);
  if (Event* const event = runtime->log(thread, "futex check of", address_of(word))) {
    event->has = Event::kSeen;
    event->size = sizeof *word;
    event->seen[0].word = *word;
  }
  if (runtime->locks.check_futex(thread, word) != expected) return error(EAGAIN);
  if (runtime->fails_spuriously(thread)) return 0;
  const bool woken = runtime->locks.sleep_on(thread, {"atomic", address_of(word), deadline, mask});
  runtime->weak.fence(thread, Order::seq_cst, false);
  return woken ? 0 : error(ETIMEDOUT);
}

// A bare array, since the linker may have taken the members of any template from instrumented code.
using Arguments = long[6];

long futex(Thread& thread, const Arguments& args) {
  const auto* const word = reinterpret_cast<const std::uint32_t*>(args[0]);
  const int flags = static_cast<int>(args[1]);
  const int command = flags & FUTEX_CMD_MASK;
  const auto* const time = reinterpret_cast<const timespec*>(args[3]);
  const bool waits = command == FUTEX_WAIT || command == FUTEX_WAIT_BITSET;
  const bool has_bits = command == FUTEX_WAIT_BITSET || command == FUTEX_WAKE_BITSET;
  if (!waits && !has_bits && command != FUTEX_WAKE) {
    uncontrolled(thread, "used a futex for more than waiting and waking");
  }
  const bool calendar = (flags & FUTEX_CLOCK_REALTIME) != 0;
  if (calendar && command != FUTEX_WAIT_BITSET) return error(ENOSYS);
  const std::uint64_t bits =
      has_bits ? static_cast<std::uint32_t>(args[5]) : FUTEX_BITSET_MATCH_ANY;
  if (bits == 0 || address_of(word) % sizeof *word != 0) return error(EINVAL);

  // A private futex and a shared one at the same address know nothing of each other.
  const std::uint64_t mask = (flags & FUTEX_PRIVATE_FLAG) != 0 ? bits : bits << 32;
  if (waits) {
    return futex_wait(thread, word, static_cast<std::uint32_t>(args[2]),
                      has_bits ? deadline_at(calendar ? CLOCK_REALTIME : CLOCK_MONOTONIC, time)
                               : deadline_after(time),
                      mask);
  }
  runtime->step(thread, StepKind::notify, address_of(word));
  runtime->weak.fence(thread, Order::seq_cst, false);
  // The kernel wakes one before it looks at the count.
  const int most = static_cast<int>(args[2]);
  return runtime->locks.wake(thread, address_of(word), most > 0 ? static_cast<unsigned>(most) : 1,
                             mask);
}

// The result of a system call that a simulated thread makes by its number, or `kPassOn`.
long simulate_call(long number, Arguments& args, const void* caller) {
  const auto time = [&](std::size_t index) { return reinterpret_cast<timespec*>(args[index]); };
  const auto first = static_cast<int>(args[0]);
  switch (number) {
    case SYS_futex: {
      const Inside thread(caller);
      return futex(*thread, args);
    }
    case SYS_membarrier: {
      if (first != MEMBARRIER_CMD_GLOBAL && first != MEMBARRIER_CMD_GLOBAL_EXPEDITED &&
          first != MEMBARRIER_CMD_PRIVATE_EXPEDITED) {
        return kPassOn;
      }
      const Inside inside;
      runtime->weak.fence_everywhere();
      return kPassOn;
    }
    case SYS_sched_yield:
      return sched_yield();
    case SYS_nanosleep:
      return nanosleep(time(0), time(1));
    case SYS_clock_gettime:
      return clock_gettime(first, time(1));
    case SYS_clock_nanosleep: {
      const int code = clock_nanosleep(first, static_cast<int>(args[1]), time(2), time(3));
      return code != 0 ? error(code) : 0;
    }
    case SYS_getrandom:
      return getrandom(reinterpret_cast<void*>(args[0]), static_cast<std::size_t>(args[1]), 0);
    default:
      return translate_ids(number, args, caller);
  }
}

}  // namespace

extern "C" {

int sem_wait(sem_t* semaphore) {
  if (current != nullptr) return take(semaphore, kNever, HEDDLE_CALLER);
  maybe_delay();
  return HEDDLE_REAL(sem_wait)(semaphore);
}

int sem_trywait(sem_t* semaphore) noexcept {
  if (current != nullptr) return take(semaphore, kAtOnce, HEDDLE_CALLER);
  maybe_delay();
  return HEDDLE_REAL(sem_trywait)(semaphore);
}

int sem_timedwait(sem_t* semaphore, const timespec* time) {
  if (current != nullptr) return take(semaphore, deadline_at(CLOCK_REALTIME, time), HEDDLE_CALLER);
  return HEDDLE_REAL(sem_timedwait)(semaphore, time);
}

int sem_clockwait(sem_t* semaphore, clockid_t clock, const timespec* time) {
  if (current != nullptr) return take(semaphore, deadline_at(clock, time), HEDDLE_CALLER);
  return HEDDLE_REAL(sem_clockwait)(semaphore, clock, time);
}

int sem_post(sem_t* semaphore) noexcept {
  if (current == nullptr) {
    maybe_delay();
  } else {
    const Inside thread(HEDDLE_CALLER);
    const std::uintptr_t address = address_of(semaphore);
    runtime->step(*thread, StepKind::unlock, address);
    runtime->use(*thread, address);
    runtime->locks.order(*thread, {address, StepKind::notify, Order::release}, state_of_semaphore);
    thread->spin.act();
    ++thread->effects;
    runtime->log(*thread, "release", address);
    runtime->release(*thread, address);
    runtime->scheduler.wake(runtime->scheduler.waiting_on(address));
    runtime->footprint.spoil();
    runtime->scheduler.changed(*thread, address);
  }
  return HEDDLE_REAL(sem_post)(semaphore);
}

long syscall(long number, ...) noexcept {
  Arguments args = {};  // as the C library does, reads all six whether or not they were given
  va_list list;
  va_start(list, number);
  for (long& arg : args) arg = va_arg(list, long);
  va_end(list);

  const long result = current != nullptr ? simulate_call(number, args, HEDDLE_CALLER) : kPassOn;
  if (result != kPassOn) return result;
  return HEDDLE_REAL(syscall)(number, args[0], args[1], args[2], args[3], args[4], args[5]);
}

}  // extern "C"

}  // namespace heddle::detail
