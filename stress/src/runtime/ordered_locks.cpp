// What locks and waits need in a proof, where a step on an object first waits for its place in the
// graph, and a time-out is one more such step.
#include <algorithm>

#include "runtime/locks.hpp"
#include "runtime/runtime.hpp"

namespace heddle::detail {

std::uint32_t Locks::state_of(std::uintptr_t object) const {
  std::uint32_t state = runtime_.scheduler.waiting_on(object).size() * Use::kOneWaiter;
  if (std::ranges::count(being_checked_, object) != 0) state |= Use::kHeld;
  for (const Hold& hold : holds_) {
    if (hold.lock.address != object) continue;
    state |= hold.lock.mode == Lock::Mode::shared ? Use::kHeld : Use::kHeld | Use::kClosed;
  }
  return state;
}

std::uint32_t Locks::order(Thread& thread, const Use& use, std::uint32_t (*state)(std::uintptr_t)) {
  Enumerator* const proof = runtime_.enumerating();
  if (proof == nullptr) return 0;
  proof->await(thread, use.object);
  return proof->use(thread, use, state != nullptr ? state(use.object) : state_of(use.object));
}

std::uint64_t Locks::digest(ThreadId thread) const {
  std::uint64_t sum = 0;
  for (const Hold& hold : holds_) {
    if (hold.thread == thread) sum += derive(hold.lock.address, hold.count);
  }
  return sum;
}

// As the kernel does, it holds a lock meanwhile that a wake-up takes too.
std::uint32_t Locks::check_futex(Thread& thread, const std::uint32_t* word) {
  Enumerator* const proof = runtime_.enumerating();
  if (proof == nullptr) return *word;
  const auto address = reinterpret_cast<std::uintptr_t>(word);
  order(thread, {address, StepKind::wait, Order::acquire, Use::kHeld});
  being_checked_.push_back(address);
  ++thread.effects;

  proof->await(thread, address);
  const Intent load{StepKind::wait, address, sizeof *word, Order::relaxed,
                    Order::relaxed, 0,       {},           {}};
  const auto seen = static_cast<std::uint32_t>(proof->access(thread, load, *word));

  order(thread, {address, StepKind::wait, Order::release});
  std::erase(being_checked_, address);
  return seen;
}

// The thread is listening already, or has been woken since.
bool Locks::doze(Thread& thread, const Wait& wait) {
  Enumerator& proof = *runtime_.enumerating();
  Scheduler& scheduler = runtime_.scheduler;
  ++thread.effects;
  if (proof.may_expire(thread, wait.deadline)) {
    order(thread, {wait.object, StepKind::resume, Order::acquire});
  } else if (scheduler.listens(thread.id)) {
    scheduler.block(thread, {wait.what, wait.object, kNever, wait.mask});
  }
  const bool woken = !scheduler.listens(thread.id);
  scheduler.wake(ThreadSet::of(thread.id));
  thread.wait = {};
  proof.goes_on(thread, Action::Kind::receive);
  if (!woken) runtime_.sleep_until(thread, wait.deadline);
  return woken;
}

void Locks::rouse(Thread& thread, const ThreadSet& waiters) {
  if (Enumerator* const proof = runtime_.enumerating()) {
    for (const ThreadId id : waiters) {
      proof->sets_off(thread, id);
      ++thread.effects;
    }
  }
  runtime_.scheduler.wake(waiters);
}

}  // namespace heddle::detail
