#include "execution/stalls.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/fault.hpp"

namespace heddle::detail {
namespace {

constexpr std::size_t kLocksListed = 4;

void note_thread(Runtime& state, const Thread& thread, const std::string& where) {
  if (state.scheduler.frozen().has(thread.id)) {
    note(fmt::format("thread {} is frozen{}", thread.id, where), {},
         thread.position.steps > 0 ? thread.stack : Stack{});
  } else if (state.scheduler.blocked().has(thread.id)) {
    note(fmt::format("thread {} waits{} for the {} @", thread.id, where, thread.wait.what),
         state.tracer.place(thread.wait.object), thread.stack);
  } else {
    note(fmt::format("thread {} goes round and round{}", thread.id, where), {}, thread.stack);
  }
}

void note_locks(Runtime& state) {
  std::array<std::size_t, kMaxThreads> listed{};
  for (const Locks::Hold& hold : state.locks.holds()) {
    const bool wanted = !state.scheduler.waiting_on(hold.lock.address).empty();
    if (!wanted && ++listed[hold.thread] > kLocksListed) continue;
    note(fmt::format("thread {} {} the {} @, taken", hold.thread,
                     state.scheduler.live().has(hold.thread) ? "holds" : "exited holding",
                     hold.lock.what),
         state.tracer.place(hold.lock.address), state.locks.stack_of(hold));
  }
}

}  // namespace

void fail_on_stall(Runtime& state, const Subject& subject, const Plan& plan, bool all_blocked,
                   const ThreadSet& idle) {
  if (state.scheduler.abandoned()) {
    fail(FaultKind::uncontrolled,
         "An execution ended with calls that had reason to wait, and a thread_local destructor "
         "then waited for one of them.");
  }
  state.threads.fail_if_crowded();
  bool may_wait = false;
  for (const ThreadId id : state.scheduler.live() - idle) {
    const Thread& thread = state.scheduler.thread(id);
    const auto call = std::ranges::find(plan.calls, thread.position.call, &PlannedCall::id);
    std::string where;
    if (call != plan.calls.end()) {
      where = (thread.position.steps > 0 ? " in " : " before ") + subject.describe(*call);
      std::ranges::replace(where, '@', '?');
      may_wait = may_wait || subject.operations[call->operation].waits_instead_of.has_value();
    }
    note_thread(state, thread, where);
  }
  note_locks(state);

  if (!state.scheduler.frozen().empty()) {
    fail(FaultKind::blocking, "Blocking: a call cannot finish while another thread is frozen.");
  }
  if (!all_blocked || (state.enumerator != nullptr && state.enumerator->spins())) {
    fail(FaultKind::livelock,
         subject.is_program()
             ? "Livelock: the threads used up the step limit (--step-limit) and changed nothing."
             : "Livelock: the threads used up the step limit (--step-limit) and no call returned.");
  }
  fail(FaultKind::deadlock,
       may_wait && state.locks.holds().empty()
           ? "Deadlock: every thread waits, though the model could go on. A wake-up was lost."
           : "Deadlock: every thread waits.");
}

}  // namespace heddle::detail
