#include "runtime/locks.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cerrno>

#include "core/fault.hpp"
#include "runtime/runtime.hpp"

namespace heddle::detail {
namespace {

// Readers publish to a second byte, which only writers take in: two readers are not ordered.
std::uintptr_t readers_of(const Lock& lock) { return lock.address + 1; }

}  // namespace

int Locks::lock(Thread& thread, const Lock& lock, Nanoseconds deadline) {
  runtime_.step(thread, deadline == kAtOnce ? StepKind::try_lock : StepKind::lock, lock.address);
  const int result = take(thread, lock, deadline);
  runtime_.scheduler.saw(thread, lock.address, static_cast<std::uint64_t>(result));
  if (Event* const event =
          runtime_.log(thread, deadline == kAtOnce ? "try-lock" : "lock", lock.address)) {
    if (result != 0) event->remark = "failed";
    if (result == 0 && lock.mode == Lock::Mode::shared) event->remark = "shared";
  }
  return result;
}

int Locks::take(Thread& thread, const Lock& lock, Nanoseconds deadline) {
  for (;;) {
    runtime_.touch(thread, lock.address);
    const auto in_the_way = std::ranges::find_if(holds_, [&](const Hold& hold) {
      return hold.lock.address == lock.address &&
             (lock.mode != Lock::Mode::shared || hold.lock.mode != Lock::Mode::shared);
    });
    if (in_the_way == holds_.end()) break;
    if (in_the_way->thread == thread.id && lock.mode == Lock::Mode::recursive) {
      ++in_the_way->count;
      return 0;
    }
    if (deadline == kAtOnce) return EBUSY;
    if (in_the_way->thread == thread.id && lock.mode == Lock::Mode::checked) return EDEADLK;
    if (!sleep_on(thread, {lock.what, lock.address, deadline})) return ETIMEDOUT;
  }

  if (runtime_.tracer.on()) stacks_.push_back(runtime_.tracer.stack(thread));
  holds_.push_back({lock, thread.id, 1, stacks_.size() - 1});
  runtime_.acquire(thread, lock.address);
  if (lock.mode != Lock::Mode::shared) runtime_.acquire(thread, readers_of(lock));
  return 0;
}

int Locks::unlock(Thread& thread, const Lock& lock) {
  runtime_.step(thread, StepKind::unlock, lock.address);
  runtime_.log(thread, "unlock", lock.address);
  runtime_.scheduler.saw(thread, lock.address, 0);
  return give_up(thread, lock);
}

int Locks::give_up(Thread& thread, const Lock& lock) {
  runtime_.touch(thread, lock.address);
  const auto hold = std::ranges::find_if(holds_, [&](const Hold& h) {
    return h.lock.address == lock.address && h.thread == thread.id;
  });
  if (hold == holds_.end()) {
    if (lock.mode == Lock::Mode::checked) return EPERM;
    note(fmt::format("thread {} unlocks the {} @", thread.id, lock.what),
         runtime_.tracer.place(lock.address), runtime_.tracer.stack(thread));
    fail(FaultKind::crash, "A thread released a lock that it did not hold.");
  }
  if (--hold->count > 0) return 0;

  const bool shared = hold->lock.mode == Lock::Mode::shared;
  holds_.erase(hold);
  runtime_.release(thread, shared ? readers_of(lock) : lock.address);
  runtime_.scheduler.wake(runtime_.scheduler.waiting_on(lock.address));
  runtime_.footprint.spoil();  // what a lock guards may be written by a library that has no hooks
  runtime_.scheduler.changed(thread, lock.address);
  return 0;
}

int Locks::wait(Thread& thread, std::uintptr_t condition, const Lock& mutex, Nanoseconds deadline) {
  runtime_.step(thread, StepKind::wait, condition);
  runtime_.touch(thread, condition);
  if (const int error = give_up(thread, mutex); error != 0) return error;
  bool in_time = true;
  if (runtime_.fails_spuriously(thread)) {
    if (Event* const event = runtime_.log(thread, "wait on", condition)) {
      event->remark = "wakes spuriously";
    }
    runtime_.step(thread, StepKind::resume, condition);
  } else {
    in_time = sleep_on(thread, {"condition variable", condition, deadline});
  }
  take(thread, mutex, kNever);
  runtime_.log(thread, "lock", mutex.address);
  return in_time ? 0 : ETIMEDOUT;
}

int Locks::notify(Thread& thread, std::uintptr_t condition, unsigned most) {
  runtime_.step(thread, StepKind::notify, condition);
  runtime_.touch(thread, condition);
  wake(thread, condition, most);
  return 0;
}

// Odd and even rounds publish to different bytes, since a quick thread may come to the next round
// before a slow one has left this.
bool Locks::meet(Thread& thread, std::uintptr_t barrier, unsigned count) {
  runtime_.step(thread, StepKind::wait, barrier);
  runtime_.touch(thread, barrier);
  const bool odd = std::ranges::count(odd_rounds_, barrier) != 0;
  const std::uintptr_t round = barrier + (odd ? 1 : 0);
  runtime_.release(thread, round);
  const ThreadSet waiting = runtime_.scheduler.waiting_on(barrier);
  const bool last = waiting.size() + 1 >= count;
  if (last) {
    if (std::erase(odd_rounds_, barrier) == 0) odd_rounds_.push_back(barrier);
    runtime_.log(thread, "open barrier", barrier);
    runtime_.scheduler.wake(waiting);
  } else {
    sleep_on(thread, {"barrier", barrier});
  }
  runtime_.acquire(thread, round);
  return last;
}

bool Locks::sleep_on(Thread& thread, const Wait& wait) {
  runtime_.log(thread, "wait on", wait.object);
  runtime_.tracer.locate(thread);
  const bool woken = runtime_.scheduler.block(thread, wait);
  if (!woken) {
    runtime_.log(thread, "time out on", wait.object);
    runtime_.scheduler.saw(thread, wait.object, 0);
  }
  return woken;
}

unsigned Locks::wake(Thread& thread, std::uintptr_t object, unsigned most) {
  ThreadSet woken = runtime_.scheduler.waiting_on(object);
  for (unsigned waiting = woken.size(); waiting > most; --waiting) {
    woken.remove(woken.nth(
        runtime_.chooser.ask(thread, Topic::waiter, waiting, thread.coins.below(waiting))));
  }
  runtime_.scheduler.wake(woken);
  if (Event* const event = runtime_.log(thread, "notify", object);
      event != nullptr && woken.empty()) {
    event->remark = "nobody waits";
  }
  return woken.size();
}

void Locks::forget(Range freed) {
  std::erase_if(holds_, [&](const Hold& hold) { return freed.contains(hold.lock.address); });
}

void Locks::clear() {
  holds_.clear();
  odd_rounds_.clear();
  stacks_.resize(1);
}

}  // namespace heddle::detail
