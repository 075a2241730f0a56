// Clocks, sleeps and yields. A simulated thread lives in virtual time: a sleep moves the clock on
// and is over at once, since nothing promises that other threads run in the meantime.
#include <sched.h>
#include <sys/time.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <ctime>
#include <heddle/stress/yield.hpp>

#include "hooks/clocks.hpp"
#include "hooks/hook.hpp"

HEDDLE_ANCHOR(time);

namespace heddle::detail {
namespace {

// The calendar is this far ahead of the clocks that count from the machine's start: forty years,
// and whole both in seconds and in units of 2^32 ns.
constexpr Nanoseconds kCalendarLead = kSecond * 150 * 8'388'608;

// A time-out further off than ten years is none.
constexpr Nanoseconds kLongestWait = 315'360'000 * kSecond;

// The negative ones are those of a process's or a thread's CPU time.
bool exists(clockid_t clock) { return clock <= CLOCK_BOOTTIME_ALARM || clock == CLOCK_TAI; }

Nanoseconds lag_of(clockid_t clock) {
  switch (clock) {
    case CLOCK_REALTIME:
    case CLOCK_REALTIME_COARSE:
    case CLOCK_REALTIME_ALARM:
    case CLOCK_TAI:
      return 0;
    default:
      return kCalendarLead;
  }
}

bool is_valid(const timespec& time) { return time.tv_nsec >= 0 && time.tv_nsec < kSecond; }

Nanoseconds after(Nanoseconds start, const timespec& time) {
  if (time.tv_sec < 0) return 0;
  if (time.tv_sec >= (kNever - start) / kSecond - 1) return kNever;
  return start + time.tv_sec * kSecond + time.tv_nsec;
}

Nanoseconds unless_far_off(Nanoseconds deadline) {
  return deadline - runtime->scheduler.now() > kLongestWait ? kNever : deadline;
}

void yield_point(const void* caller) {
  const Inside thread(caller);
  runtime->step(*thread, StepKind::yield);
  runtime->log(*thread, "yield");
  runtime->scheduler.saw(*thread, 0, 0);
}

int sleep_until(Thread& thread, Nanoseconds time) {
  if (time == kNever)
    runtime->locks.sleep_on(thread, {"end of an endless sleep by", identity_of(thread.id) + 1});
  runtime->step(thread, StepKind::sleep);
  runtime->log(thread, "sleep");
  runtime->scheduler.saw(thread, 0, 0);
  journal->tally.gaps.add(Gap::times_out);
  runtime->sleep_until(thread, time);
  return 0;
}

int sleep_for(const timespec& duration, const void* caller) {
  const Inside thread(caller);
  const Nanoseconds time = deadline_after(&duration);
  return time != kInvalidTime ? sleep_until(*thread, time) : EINVAL;
}

// Each reading takes a microsecond. A thread that only waits for the time to pass, with nobody
// else to run, sees it go ever faster.
timespec read_clock(const void* caller, Nanoseconds lag = 0) {
  const Inside thread(caller);
  Scheduler& scheduler = runtime->scheduler;
  scheduler.yield(*thread, {StepKind::clock, 0});
  scheduler.saw(*thread, 0, 0);
  if (runtime->enumerator != nullptr) runtime->enumerator->read_clock(*thread);
  const bool waiting = runtime->enumerator == nullptr && thread->spin.looping() &&
                       !scheduler.others_can_run(*thread);
  const unsigned haste = waiting ? std::min(thread->position.steps / 32, 24U) : 0;
  scheduler.pass_time_until(scheduler.now() + (Nanoseconds{1000} << haste));
  return {(scheduler.now() - lag) / kSecond, scheduler.now() % kSecond};
}

}  // namespace

Nanoseconds deadline_at(clockid_t clock, const timespec* time) {
  if (time == nullptr) return kNever;
  if (!is_valid(*time) || (clock != CLOCK_REALTIME && clock != CLOCK_MONOTONIC))
    return kInvalidTime;
  return unless_far_off(after(lag_of(clock), *time));
}

Nanoseconds deadline_after(const timespec* duration) {
  if (duration == nullptr) return kNever;
  if (!is_valid(*duration) || duration->tv_sec < 0) return kInvalidTime;
  return unless_far_off(after(runtime->scheduler.now(), *duration));
}

extern "C" {

int sched_yield() noexcept {
  if (current == nullptr) return HEDDLE_REAL(sched_yield)();
  yield_point(HEDDLE_CALLER);
  return 0;
}

int nanosleep(const timespec* duration, timespec* left) {
  if (current == nullptr) return HEDDLE_REAL(nanosleep)(duration, left);
  const int error = sleep_for(*duration, HEDDLE_CALLER);
  if (error != 0) errno = error;
  return error != 0 ? -1 : 0;
}

int clock_nanosleep(clockid_t clock, int flags, const timespec* time, timespec* left) {
  if (current == nullptr) return HEDDLE_REAL(clock_nanosleep)(clock, flags, time, left);
  if (!exists(clock) || clock == CLOCK_THREAD_CPUTIME_ID || !is_valid(*time) || time->tv_sec < 0)
    return EINVAL;
  if ((flags & TIMER_ABSTIME) == 0) return sleep_for(*time, HEDDLE_CALLER);
  const Inside thread(HEDDLE_CALLER);
  return sleep_until(*thread, unless_far_off(after(lag_of(clock), *time)));
}

int usleep(useconds_t microseconds) {
  if (current == nullptr) return HEDDLE_REAL(usleep)(microseconds);
  return sleep_for({microseconds / 1'000'000, Nanoseconds{microseconds % 1'000'000} * 1000},
                   HEDDLE_CALLER);
}

unsigned sleep(unsigned seconds) {
  if (current == nullptr) return HEDDLE_REAL(sleep)(seconds);
  sleep_for({seconds, 0}, HEDDLE_CALLER);
  return 0;
}

int clock_gettime(clockid_t clock, timespec* time) noexcept {
  if (current == nullptr || !exists(clock)) return HEDDLE_REAL(clock_gettime)(clock, time);
  *time = read_clock(HEDDLE_CALLER, lag_of(clock));
  return 0;
}

clock_t clock() noexcept {
  if (current == nullptr) return HEDDLE_REAL(clock)();
  const timespec now = read_clock(HEDDLE_CALLER, kCalendarLead);
  return now.tv_sec * CLOCKS_PER_SEC + now.tv_nsec / (kSecond / CLOCKS_PER_SEC);
}

int gettimeofday(timeval* time, void* zone) noexcept {
  if (current == nullptr) return HEDDLE_REAL(gettimeofday)(time, zone);
  const timespec now = read_clock(HEDDLE_CALLER);
  *time = {now.tv_sec, now.tv_nsec / 1000};
  return 0;
}

time_t time(time_t* result) noexcept {
  if (current == nullptr) return HEDDLE_REAL(time)(result);
  const time_t seconds = read_clock(HEDDLE_CALLER).tv_sec;
  if (result != nullptr) *result = seconds;
  return seconds;
}

}  // extern "C"

}  // namespace heddle::detail

void heddle::yield() noexcept {
  if (detail::current != nullptr) {
    detail::yield_point(HEDDLE_CALLER);
  } else {
    detail::maybe_delay();
  }
}
