// POSIX semaphores and futexes. `atomic::wait`, the C++ library's semaphores, latches and futures
// are all built on the latter.
#include <linux/futex.h>
#include <semaphore.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdarg>

#include "hooks/hook.hpp"

HEDDLE_ANCHOR(waits);

namespace heddle::detail {
namespace {

int error(int code) {
  errno = code;
  return -1;
}

// The count stays in the semaphore itself.
int take(sem_t* semaphore, Nanoseconds deadline, const void* caller) {
  const Inside thread(caller);
  const std::uintptr_t address = address_of(semaphore);
  runtime->step(*thread, deadline == kAtOnce ? StepKind::try_lock : StepKind::lock, address);
  for (;;) {
    runtime->touch(*thread, address);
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
  return 0;
}

long futex_wait(Thread& thread, const std::uint32_t* word, std::uint32_t expected,
                Nanoseconds deadline) {
  runtime->step(thread, StepKind::wait, address_of(word));
  runtime->touch(thread, address_of(word));
  if (Event* const event = runtime->log(thread, "futex check of", address_of(word))) {
    event->has = Event::kSeen;
    event->size = sizeof *word;
    event->seen[0].word = *word;
  }
  if (*word != expected) return error(EAGAIN);
  if (runtime->fails_spuriously(thread)) return 0;
  return runtime->locks.sleep_on(thread, {"atomic", address_of(word), deadline}) ? 0
                                                                                 : error(ETIMEDOUT);
}

long futex(Thread& thread, const std::array<long, 6>& args) {
  const auto* const word = reinterpret_cast<const std::uint32_t*>(args[0]);
  const auto value = static_cast<std::uint32_t>(args[2]);
  const auto* const time = reinterpret_cast<const timespec*>(args[3]);
  switch (static_cast<int>(args[1]) & FUTEX_CMD_MASK) {
    case FUTEX_WAIT:
      return futex_wait(thread, word, value, deadline_after(time));
    case FUTEX_WAIT_BITSET:
      return futex_wait(thread, word, value, time != nullptr ? to_nanoseconds(*time) : kNever);
    case FUTEX_WAKE_BITSET:
      // Waking waiters outside the set is no more than a spurious wake-up; missing one would be.
      runtime->step(thread, StepKind::notify, address_of(word));
      return runtime->locks.wake(
          thread, address_of(word),
          static_cast<std::uint32_t>(args[5]) == FUTEX_BITSET_MATCH_ANY ? value : kMaxThreads);
    case FUTEX_WAKE:
      runtime->step(thread, StepKind::notify, address_of(word));
      return runtime->locks.wake(thread, address_of(word), value);
    default:
      uncontrolled(thread, "used a futex for more than waiting and waking");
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
  if (current != nullptr) return take(semaphore, to_nanoseconds(*time), HEDDLE_CALLER);
  return HEDDLE_REAL(sem_timedwait)(semaphore, time);
}

int sem_clockwait(sem_t* semaphore, clockid_t clock, const timespec* time) {
  if (current != nullptr) return take(semaphore, to_nanoseconds(*time), HEDDLE_CALLER);
  return HEDDLE_REAL(sem_clockwait)(semaphore, clock, time);
}

int sem_post(sem_t* semaphore) noexcept {
  if (current == nullptr) {
    maybe_delay();
  } else {
    const Inside thread(HEDDLE_CALLER);
    const std::uintptr_t address = address_of(semaphore);
    runtime->step(*thread, StepKind::unlock, address);
    runtime->touch(*thread, address);
    runtime->log(*thread, "release", address);
    runtime->release(*thread, address);
    runtime->scheduler.wake(runtime->scheduler.waiting_on(address));
    runtime->footprint.spoil();
    runtime->scheduler.changed(*thread, address);
  }
  return HEDDLE_REAL(sem_post)(semaphore);
}

long syscall(long number, ...) noexcept {
  const bool simulated = current != nullptr;
  if (simulated && number == SYS_gettid) return gettid();
  const Inside thread;
  std::array<long, 6>
      args{};  // as the C library does, reads all six whether or not they were given
  va_list list;
  va_start(list, number);
  for (long& arg : args) arg = va_arg(list, long);
  va_end(list);

  if (simulated && number == SYS_futex) {
    thread->caller = address_of(HEDDLE_CALLER);
    return futex(*thread, args);
  }
  return HEDDLE_REAL(syscall)(number, args[0], args[1], args[2], args[3], args[4], args[5]);
}

}  // extern "C"

}  // namespace heddle::detail
