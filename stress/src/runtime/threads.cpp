#include "runtime/threads.hpp"

#include <fmt/core.h>

#include <cerrno>

#include "core/fault.hpp"
#include "runtime/runtime.hpp"

namespace heddle::detail {
namespace {

// Up to here each thread gets a number of its own, and so a column of its own in a trace.
constexpr unsigned kFreshNumbers = 16;

// What a thread waits on while all numbers are taken.
constexpr std::uintptr_t kRoom = 1;

// What the end of a thread releases to.
std::uintptr_t end_of(ThreadId id) {
  static constinit std::array<std::uint64_t, kMaxThreads> words{};
  return reinterpret_cast<std::uintptr_t>(&words[id]);
}

}  // namespace

void Threads::begin(unsigned given) {
  journal->threads = given_ = used_ = given;
  for (ThreadId id = 0; id < given; ++id) {
    lives_[id].task.detached = true;
    lives_[id].state = Life::running;
    lives_[id].joiner = lives_[id].heir = kNobody;
  }
}

// Two threads with one number count as one for the detectors. That loses nothing if the second is
// started by a thread that has waited for the first.
ThreadId Threads::pick_number(ThreadId parent) {
  ThreadId unordered = kNobody;
  for (ThreadId id = given_; id < used_ && used_ >= given_ + kFreshNumbers; ++id) {
    if (lives_[id].state != Life::gone) continue;
    if (lives_[id].heir == parent) return id;
    if (unordered == kNobody) unordered = id;
  }
  if (used_ < kMaxThreads) {
    lives_[used_].earlier = ~std::uint32_t{0};
    journal->threads = ++used_;
    return used_ - 1;
  }
  if (unordered != kNobody) journal->tally.gaps.add(Gap::numbers_shared);
  return unordered;
}

pthread_t Threads::start(Thread& parent, const Task& task) {
  runtime_.diverge();
  if (!any_started()) runtime_.chooser.admit(0);
  runtime_.step(parent, StepKind::start);
  if (Enumerator* const proof = runtime_.enumerating()) proof->order_start(parent);

  ThreadId id = pick_number(parent.id);
  for (; id == kNobody; id = pick_number(parent.id)) {
    journal->tally.gaps.add(Gap::crowded);
    runtime_.scheduler.block(parent, {"room for another thread", kRoom});
  }
  for (ThreadId other = given_; other < used_; ++other) {
    if (lives_[other].heir == id) lives_[other].heir = kNobody;
  }
  const std::uint32_t earlier = lives_[id].earlier + 1;
  lives_[id] = {.task = task, .state = Life::running, .earlier = earlier};
  Thread& child = runtime_.scheduler.add_thread(id, life_of(id, earlier));
  parent.spin = {};  // a loop that starts threads is at work, whatever it keeps reading
  runtime_.chooser.admit(id);
  runtime_.branch(parent, child);
  runtime_.log(parent, "start", identity_of(id));
  ++journal->tally.started;
  if (Enumerator* const proof = runtime_.enumerating()) proof->has_started(parent);
  return runtime_.scheduler.handle_of(id);
}

void Threads::let_go(Life& life) {
  life.state = Life::gone;
  if (used_ == kMaxThreads) runtime_.scheduler.wake(runtime_.scheduler.waiting_on(kRoom));
}

void Threads::fail_if_crowded() const {
  if (used_ < kMaxThreads || runtime_.scheduler.waiting_on(kRoom).empty()) return;
  fail(FaultKind::uncontrolled,
       fmt::format("The code under test needs more than {} threads at once, which heddle cannot "
                   "schedule. --mode threads can run it.",
                   kMaxThreads));
}

ThreadId Threads::find(Thread& thread, pthread_t handle) {
  for (ThreadId id = 0; id < used_; ++id) {
    if (runtime_.scheduler.handle_of(id) == handle) return id;
  }
  note(fmt::format("thread {} does so", thread.id), {}, unwind_from(thread.caller));
  // A handle points to the C library's record of a thread, and so an overwritten one mostly shows.
  if (!is_readable(handle) || arena.contains(handle))
    fail(FaultKind::crash, "A thread that was never started was used.");
  fail(FaultKind::uncontrolled,
       "The code under test joins or detaches a thread that it did not start in this execution. "
       "Threads from before the test do not run in it.");
}

int Threads::join(Thread& thread, pthread_t handle, void** result, Nanoseconds deadline) {
  const ThreadId id = find(thread, handle);
  Life& life = lives_[id];
  runtime_.step(thread, StepKind::join, identity_of(id));
  if (id == thread.id) return EDEADLK;
  if (runtime_.enumerating() != nullptr && deadline != kNever)
    obstruct("A proof has no model of a join that may give up.", &thread);
  if (life.state == Life::gone && !life.task.detached) return ESRCH;
  if (life.task.detached || life.joiner != kNobody) return EINVAL;
  if (life.state == Life::running && deadline == kAtOnce) {
    runtime_.scheduler.saw(thread, identity_of(id), 0);
    if (Event* const event = runtime_.log(thread, "join", identity_of(id))) {
      event->remark = "failed";
    }
    return EBUSY;
  }
  if (life.state == Life::running) {
    if (deadline == kInvalidTime) return EINVAL;
    life.joiner = thread.id;
    const bool in_time = runtime_.locks.sleep_on(thread, {"end of", identity_of(id), deadline});
    life.joiner = kNobody;
    if (!in_time) return ETIMEDOUT;
  }
  runtime_.log(thread, "join", identity_of(id));
  runtime_.receive(thread, end_of(id));
  for (ThreadId other = given_; other < used_; ++other) {
    if (other == id || lives_[other].heir == id) lives_[other].heir = thread.id;
  }
  let_go(life);
  if (result != nullptr) *result = life.result;
  return 0;
}

int Threads::detach(Thread& thread, pthread_t handle) {
  const ThreadId id = find(thread, handle);
  Life& life = lives_[id];
  runtime_.log(thread, "detach", identity_of(id));
  if (life.state == Life::gone && !life.task.detached) return ESRCH;
  if (life.task.detached) return EINVAL;
  if (life.joiner != kNobody) return 0;
  life.task.detached = true;
  if (life.state == Life::over) let_go(life);
  return 0;
}

void Threads::ended(Thread& thread) {
  // Whether it has been detached by now is no part of a graph.
  Enumerator* const proof = runtime_.enumerating();
  if (proof != nullptr && is_life(thread.position.call)) proof->signal(thread, end_of(thread.id));
  runtime_.locks.owner_ends(thread);
  Life& life = lives_[thread.id];
  if (life.task.detached) return let_go(life);
  life.state = Life::over;
  runtime_.release(thread, end_of(thread.id));
  runtime_.scheduler.wake(runtime_.scheduler.waiting_on(identity_of(thread.id)));
  runtime_.scheduler.changed(runtime_.scheduler.thread(thread.id), identity_of(thread.id));
}

}  // namespace heddle::detail
