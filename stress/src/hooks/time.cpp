// Clocks, sleeps and yields. A simulated thread lives in virtual time: a sleep moves the clock on
// and is over at once, since nothing promises that other threads run in the meantime.
#include <sched.h>
#include <sys/time.h>
#include <unistd.h>

#include <algorithm>
#include <ctime>
#include <heddle/stress/yield.hpp>

#include "hooks/hook.hpp"

HEDDLE_ANCHOR(time);

namespace heddle::detail {
namespace {

void yield_point(const void* caller) {
  const Inside thread(caller);
  runtime->step(*thread, StepKind::yield);
  runtime->log(*thread, "yield");
  runtime->scheduler.saw(*thread, 0, 0);
}

int sleep_until(Thread& thread, Nanoseconds time) {
  runtime->step(thread, StepKind::sleep);
  runtime->log(thread, "sleep");
  runtime->scheduler.saw(thread, 0, 0);
  runtime->scheduler.pass_time_until(time);
  return 0;
}

int sleep_for(const timespec& duration, const void* caller) {
  const Inside thread(caller);
  return sleep_until(*thread, deadline_after(&duration));
}

// Each reading takes a microsecond. A thread that only waits for the time to pass, with nobody
// else to run, sees it go ever faster.
timespec read_clock(const void* caller) {
  const Inside thread(caller);
  Scheduler& scheduler = runtime->scheduler;
  scheduler.yield(*thread, {StepKind::clock, 0});
  scheduler.saw(*thread, 0, 0);
  const bool waiting = thread->spin.looping() && !scheduler.others_can_run(*thread);
  const unsigned haste = waiting ? std::min(thread->position.steps / 32, 24U) : 0;
  scheduler.pass_time_until(scheduler.now() + (Nanoseconds{1000} << haste));
  return {scheduler.now() / kSecond, scheduler.now() % kSecond};
}

}  // namespace

extern "C" {

int sched_yield() noexcept {
  if (current == nullptr) return HEDDLE_REAL(sched_yield)();
  yield_point(HEDDLE_CALLER);
  return 0;
}

int nanosleep(const timespec* duration, timespec* left) {
  if (current == nullptr) return HEDDLE_REAL(nanosleep)(duration, left);
  return sleep_for(*duration, HEDDLE_CALLER);
}

int clock_nanosleep(clockid_t clock, int flags, const timespec* time, timespec* left) {
  if (current == nullptr) return HEDDLE_REAL(clock_nanosleep)(clock, flags, time, left);
  if ((flags & TIMER_ABSTIME) == 0) return sleep_for(*time, HEDDLE_CALLER);
  const Inside thread(HEDDLE_CALLER);
  return sleep_until(*thread, to_nanoseconds(*time));
}

int usleep(useconds_t microseconds) {
  if (current == nullptr) return HEDDLE_REAL(usleep)(microseconds);
  return sleep_for({0, Nanoseconds{microseconds} * 1000}, HEDDLE_CALLER);
}

unsigned sleep(unsigned seconds) {
  if (current == nullptr) return HEDDLE_REAL(sleep)(seconds);
  sleep_for({seconds, 0}, HEDDLE_CALLER);
  return 0;
}

int clock_gettime(clockid_t clock, timespec* time) noexcept {
  if (current == nullptr) return HEDDLE_REAL(clock_gettime)(clock, time);
  *time = read_clock(HEDDLE_CALLER);
  return 0;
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
