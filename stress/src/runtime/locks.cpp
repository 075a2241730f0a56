#include "runtime/locks.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cerrno>
#include <utility>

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
  if (result != 0) thread.spin.find_taken();
  runtime_.scheduler.saw(thread, lock.address, static_cast<std::uint64_t>(result));
  if (Event* const event =
          runtime_.log(thread, deadline == kAtOnce ? "try-lock" : "lock", lock.address)) {
    if (result != 0 && result != EOWNERDEAD) event->remark = "failed";
    if (result == 0 && lock.mode == Lock::Mode::shared) event->remark = "shared";
  }
  return result;
}

Locks::Hold* Locks::own_hold(const Thread& thread, std::uintptr_t address) {
  const auto hold = std::ranges::find_if(holds_, [&](const Hold& h) {
    return h.lock.address == address && h.thread == thread.id && !h.orphan;
  });
  return hold != holds_.end() ? &*hold : nullptr;
}

bool Locks::is_held(std::uintptr_t address) const {
  return std::ranges::any_of(holds_,
                             [&](const Hold& hold) { return hold.lock.address == address; });
}

// Returns 0 once the lock can be had, or EOWNERDEAD if it is to be taken over.
int Locks::await_free(Thread& thread, const Lock& lock, Nanoseconds deadline) {
  const bool reads = lock.mode == Lock::Mode::shared;
  const bool queues = lock.prefers_writers && !reads;
  for (;; runtime_.touch(thread, lock.address)) {
    if (lock.robust && std::ranges::count(unrecoverable_, lock.address) != 0)
      return ENOTRECOVERABLE;
    const auto in_the_way = std::ranges::find_if(holds_, [&](const Hold& hold) {
      return hold.lock.address == lock.address && (!reads || hold.lock.mode != Lock::Mode::shared);
    });
    const bool behind_writer = reads && std::ranges::count(queued_writers_, lock.address) != 0;
    if (in_the_way == holds_.end() && !behind_writer) return 0;
    if (in_the_way != holds_.end() && in_the_way->orphan && lock.robust) {
      holds_.erase(in_the_way);
      return EOWNERDEAD;
    }
    if (deadline == kAtOnce) return EBUSY;
    if (deadline == kInvalidTime) return EINVAL;

    if (queues) queued_writers_.push_back(lock.address);
    const bool in_time = sleep_on(thread, {lock.what, lock.address, deadline});
    if (queues) {
      queued_writers_.erase(std::ranges::find(queued_writers_, lock.address));
      if (!in_time) runtime_.scheduler.wake(runtime_.scheduler.waiting_on(lock.address));
    }
    if (!in_time) return ETIMEDOUT;
  }
}

int Locks::take(Thread& thread, const Lock& lock, Nanoseconds deadline, bool resumes) {
  runtime_.use(thread, lock.address);
  if (Hold* const own = own_hold(thread, lock.address)) {
    if (lock.mode == Lock::Mode::recursive) {
      ++own->count;
      return 0;
    }
    const bool noticed = lock.mode == Lock::Mode::checked ||
                         (lock.knows_writer && own->lock.mode != Lock::Mode::shared);
    if (noticed && deadline != kAtOnce) return EDEADLK;
  }
  if (runtime_.enumerating() != nullptr && (lock.robust || lock.prefers_writers))
    obstruct("A proof has no model of robust locks, or of those that prefer writers.", &thread);
  order(thread, {lock.address, resumes ? StepKind::resume : StepKind::lock, Order::acquire,
                 lock.mode == Lock::Mode::shared ? Use::kClosed : Use::kHeld, deadline});
  const int result = await_free(thread, lock, deadline);
  if (result != 0 && result != EOWNERDEAD) return result;

  if (runtime_.tracer.on() && !thread.muted) stacks_.push_back(runtime_.tracer.stack(thread));
  holds_.push_back({lock, thread.id, 1, stacks_.size() - 1, false, result == EOWNERDEAD});
  runtime_.acquire(thread, lock.address);
  if (lock.mode != Lock::Mode::shared) runtime_.acquire(thread, readers_of(lock));
  return result;
}

int Locks::unlock(Thread& thread, const Lock& lock) {
  runtime_.step(thread, StepKind::unlock, lock.address);
  runtime_.log(thread, "unlock", lock.address);
  runtime_.scheduler.saw(thread, lock.address, 0);
  return give_up(thread, lock);
}

int Locks::give_up(Thread& thread, const Lock& lock) {
  runtime_.use(thread, lock.address);
  Hold* hold = own_hold(thread, lock.address);
  if (hold == nullptr) {
    if (lock.knows_owner) return EPERM;
    note(fmt::format("thread {} unlocks the {} @", thread.id, lock.what),
         runtime_.tracer.place(lock.address), runtime_.tracer.stack(thread));
    fail(FaultKind::crash, "A thread released a lock that it did not hold.");
  }
  if (hold->count > 1) {
    --hold->count;
    return 0;
  }
  if (runtime_.enumerating() != nullptr) {
    order(thread, {lock.address, StepKind::unlock, Order::release});
    hold = own_hold(thread, lock.address);
    if (hold == nullptr) return 0;  // another thread has destroyed it, which is a race
  }

  const bool shared = hold->lock.mode == Lock::Mode::shared;
  if (hold->inconsistent) unrecoverable_.push_back(lock.address);
  holds_.erase(holds_.begin() + (hold - holds_.data()));
  runtime_.release(thread, shared ? readers_of(lock) : lock.address);
  runtime_.scheduler.wake(runtime_.scheduler.waiting_on(lock.address));
  runtime_.footprint.spoil();  // what a lock guards may be written by a library that has no hooks
  runtime_.scheduler.changed(thread, lock.address);
  return 0;
}

int Locks::wait(Thread& thread, std::uintptr_t condition, const Lock& mutex, Nanoseconds deadline) {
  runtime_.step(thread, StepKind::wait, condition);
  if (deadline == kInvalidTime) return EINVAL;
  runtime_.use(thread, condition);
  const Wait wait{"condition variable", condition, deadline};
  // In a proof, others may run between the two halves of this step.
  const bool in_halves = runtime_.enumerating() != nullptr && own_hold(thread, mutex.address);
  if (in_halves) {
    order(thread, {condition, StepKind::wait});
    runtime_.scheduler.listen(thread, wait);
  }
  if (const int error = give_up(thread, mutex); error != 0) return error;
  bool in_time = true;
  if (runtime_.fails_spuriously(thread)) {
    if (Event* const event = runtime_.log(thread, "wait on", condition)) {
      event->remark = "wakes spuriously";
    }
    runtime_.step(thread, StepKind::resume, condition);
  } else {
    in_time = in_halves ? doze(thread, wait) : sleep_on(thread, wait);
  }
  const int error = take(thread, mutex, kNever, true);
  runtime_.log(thread, "lock", mutex.address);
  return error != 0 || in_time ? error : ETIMEDOUT;
}

int Locks::notify(Thread& thread, std::uintptr_t condition, unsigned most) {
  runtime_.step(thread, StepKind::notify, condition);
  runtime_.use(thread, condition);
  wake(thread, condition, most);
  return 0;
}

// Odd and even rounds publish to different bytes, since a quick thread may come to the next round
// before a slow one has left this.
bool Locks::meet(Thread& thread, std::uintptr_t barrier, unsigned count) {
  runtime_.step(thread, StepKind::wait, barrier);
  runtime_.use(thread, barrier);
  order(thread, {barrier, StepKind::wait, Order::acq_rel});
  ++thread.effects;
  const bool odd = std::ranges::count(odd_rounds_, barrier) != 0;
  const std::uintptr_t round = barrier + (odd ? 1 : 0);
  runtime_.release(thread, round);
  const ThreadSet waiting = runtime_.scheduler.waiting_on(barrier);
  const bool last = waiting.size() + 1 >= count;
  if (last) {
    if (std::erase(odd_rounds_, barrier) == 0) odd_rounds_.push_back(barrier);
    runtime_.log(thread, "open barrier", barrier);
    rouse(thread, waiting);
  } else {
    sleep_on(thread, {"barrier", barrier});
  }
  runtime_.acquire(thread, round);
  return last;
}

int Locks::make_consistent(const Thread& thread, std::uintptr_t mutex) {
  Hold* const hold = own_hold(thread, mutex);
  return hold != nullptr && std::exchange(hold->inconsistent, false) ? 0 : EINVAL;
}

void Locks::renew(Thread& thread, std::uintptr_t object, const char* what) {
  runtime_.touch(thread, object);
  if (const ThreadSet waiting = runtime_.scheduler.waiting_on(object); !waiting.empty()) {
    const Place place = runtime_.tracer.place(object);
    const Thread& waiter = runtime_.scheduler.thread(waiting.lowest());
    note(fmt::format("thread {} waits for the {} @", waiter.id, what), place, waiter.stack);
    note(fmt::format("thread {} does so to @", thread.id), place, runtime_.tracer.stack(thread));
    fail(FaultKind::crash,
         fmt::format("A {} was destroyed or initialised while a thread waited for it.", what));
  }
  runtime_.watcher.use(thread, object, true);
  forget({object, object + 1});
}

void Locks::owner_ends(const Thread& thread) {
  for (Hold& hold : holds_) {
    if (hold.thread != thread.id || std::exchange(hold.orphan, true) || !hold.lock.robust) continue;
    runtime_.release(thread, hold.lock.address);
    runtime_.scheduler.wake(runtime_.scheduler.waiting_on(hold.lock.address));
  }
}

bool Locks::sleep_on(Thread& thread, const Wait& wait) {
  if (runtime_.enumerating() != nullptr) {
    runtime_.scheduler.listen(thread, wait);
    return doze(thread, wait);
  }
  runtime_.log(thread, "wait on", wait.object);
  runtime_.tracer.locate(thread);
  const bool woken = runtime_.scheduler.block(thread, wait);
  if (!woken) {
    runtime_.log(thread, "time out on", wait.object);
    runtime_.scheduler.saw(thread, wait.object, 0);
  }
  return woken;
}

unsigned Locks::wake(Thread& thread, std::uintptr_t object, unsigned most, std::uint64_t mask) {
  thread.spin.act();
  const Order how = mask != kAnyWake ? Order::acq_rel : Order::relaxed;  // a futex, or not
  const std::uint32_t pick =
      order(thread, {object, StepKind::notify, how, Use::kHeld, kNever, most == 1});
  ThreadSet woken = runtime_.scheduler.waiting_on(object);
  for (const ThreadId id : woken) {
    if ((runtime_.scheduler.thread(id).wait.mask & mask) == 0) woken.remove(id);
  }
  if (runtime_.enumerating() != nullptr && woken.size() > most) {
    if (most > 1) obstruct("A proof has no model of waking several waiters, but not all.", &thread);
    woken = ThreadSet::of(woken.nth(pick % woken.size()));
  }
  for (unsigned waiting = woken.size(); waiting > most; --waiting) {
    woken.remove(woken.nth(
        runtime_.chooser.ask(thread, Topic::waiter, waiting, thread.coins.below(waiting))));
  }
  rouse(thread, woken);
  if (Event* const event = runtime_.log(thread, "notify", object);
      event != nullptr && woken.empty()) {
    event->remark = "nobody waits";
  }
  return woken.size();
}

void Locks::forget(Range freed) {
  std::erase_if(holds_, [&](const Hold& hold) { return freed.contains(hold.lock.address); });
  std::erase_if(unrecoverable_, [&](std::uintptr_t lock) { return freed.contains(lock); });
}

void Locks::clear() {
  holds_.clear();
  queued_writers_.clear();
  unrecoverable_.clear();
  being_checked_.clear();
  odd_rounds_.clear();
  stacks_.resize(1);
}

}  // namespace heddle::detail
