#include "runtime/scheduler.hpp"

#include <algorithm>

#include "core/layout.hpp"
#include "detectors/watcher.hpp"
#include "executors/host.hpp"

namespace heddle::detail {

constinit thread_local Thread* current = nullptr;

namespace {

// Idle steps after which even a long time-out expires, though spinning threads could still run.
constexpr std::int64_t kLongIdle = 10'000;

// The clock starts at a plausible date.
constexpr Nanoseconds kFirstDay = 1'800'000'000 * kSecond;

}  // namespace

Scheduler::Scheduler(const Settings& settings, Chooser& chooser)
    : settings_(settings),
      chooser_(chooser),
      executor_(sight().make_executor([this](ThreadId id) { return live_once(id); },
                                      settings.real_threads)),
      storage_size_(storage_size()) {
  for (ThreadId id = 0; id < kMaxThreads; ++id) threads_[id].id = id;
  rewind_clock();
}

void Scheduler::begin(const Environment& environment, unsigned threads) {
  environment_ = environment;
  rng_ = Rng(environment.coins);
  now_ = (now_ / kSecond + 1) * kSecond + rng_.below(kSecond);
  live_ = ThreadSet::first(threads);
  ready_ = ThreadSet::of(0);
  timed_ = listening_ = spinning_ = frozen_ = {};
  sprint_.thread = kNobody;
  choice_.last = quantum_ = amid_plain_ = 0;
  chooses_ = changed_ = abandoned_ = has_added_ = false;
  unsettle();
  may_freeze_ = std::ranges::any_of(environment.freezes, [](Position p) { return p.steps != 0; });
  for (ThreadId id = 0; id < threads; ++id) enlist(id, true);
}

void Scheduler::enlist(ThreadId id, bool first_life) {
  executor_->prepare(id);
  Thread& thread = threads_[id];
  thread.own_stacks = stacks_of(id);
  thread.next = {};
  thread.wait = {};
  thread.muted = false;
  thread.asleep_until = 0;
  if (first_life) thread.moves = 0;
  thread.frame = thread.plain_accesses = thread.ignoring = 0;
}

void Scheduler::run(Script& script) {
  script_ = &script;
  executor_->run();
}

Thread& Scheduler::add_thread(ThreadId id, CallId life) {
  enlist(id, life == life_of(id, 0));
  Thread& thread = threads_[id];
  start_call(thread, life);
  thread.change = {};
  thread.caller = 0;
  thread.stack = {};
  has_added_ = true;
  live_.add(id);
  spinning_.remove(id);
  wake(ThreadSet::of(id));
  return thread;
}

ThreadId Scheduler::live_once(ThreadId id) {
  Thread& thread = threads_[id];
  thread.frames.end = reinterpret_cast<std::uintptr_t>(__builtin_frame_address(0));
  if (!abandoned_) {
    if (setjmp(thread.abandon) == 0) script_->run(thread);
    if (setjmp(thread.abandon) == 0) script_->exit(thread);
  }
  if (sprint_.thread == id) end_sprint(thread, true);
  thread.exit_handlers.clear();
  thread.specific.clear();
  thread.frames = {};
  chooser_.end_turn({is_life(thread.position.call) ? thread.position.call : kExit, kExit});
  live_.remove(id);
  ready_.remove(id);
  show_changes();
  script_->left(ThreadSet::of(id));
  return live_.empty() ? kDriver : choose();
}

void Scheduler::use_chooser(bool on) {
  chooses_ = on;
  unsettle();
}

void Scheduler::start_call(Thread& thread, CallId call) const {
  thread.position = {call, 0};
  thread.coins = Rng(derive(environment_.coins, call != kExit ? call : kExit - thread.id));
  thread.spin = {};
  ++thread.effects;
  thread.may_freeze =
      may_freeze_ && std::ranges::count(environment_.freezes, call, &Position::call) != 0;
  thread.instrumented = thread.yielded = thread.failed_spuriously = false;
}

void Scheduler::progress(std::int64_t allowance) {
  idle_ = 0;
  limit_ = settings_.step_limit * allowance;
  next_alarm_ = std::min(kSuspicious, limit_);
}

void Scheduler::yield_plain(Thread& thread, Step next) {
  ++amid_plain_;
  yield(thread, next);
  --amid_plain_;
}

bool Scheduler::block(Thread& thread, const Wait& wait, StepKind next) {
  thread.wait = wait;
  thread.timed_out = false;
  ready_.remove(thread.id);
  unsettle();
  if (wait.deadline != kNever) {
    timed_.add(thread.id);
    thread.brief_wait = is_brief(wait.deadline - now_);
  }
  yield(thread, {next, wait.object});
  thread.wait = {};
  return !thread.timed_out;
}

void Scheduler::wake(const ThreadSet& threads) {
  if (threads.empty()) return;
  unsettle();
  ready_ |= threads & live_;
  timed_ -= threads;
  listening_ -= threads;
}

ThreadSet Scheduler::waiting_on(std::uintptr_t object) const {
  ThreadSet waiting;
  for (const ThreadId id : blocked() | listening_) {
    if (threads_[id].wait.object == object) waiting.add(id);
  }
  return waiting;
}

void Scheduler::thaw() {
  frozen_ = {};
  may_freeze_ = false;
  unsettle();
  progress();
}

void Scheduler::abandon() {
  abandoned_ = true;
  chooses_ = false;
  sprint_.thread = kNobody;
  wake(live_);
  thaw();
}

void Scheduler::quit(Thread& thread) {
  thread.frames.begin = reinterpret_cast<std::uintptr_t>(__builtin_frame_address(0));
  script_->quits();
  std::longjmp(thread.abandon, 1);
}

[[gnu::noinline]] void Scheduler::disturb_spinners(const Thread& thread, std::uintptr_t address) {
  // Two loops that each take and release one lock would otherwise wake each other for ever.
  const bool quiet = thread.spin.looping() && !(environment_.wakeful && thread.spin.has_acted());
  if (quiet && !environment_.wakeful) return;
  for (const ThreadId id : spinning_) {
    SpinWatch& spin = threads_[id].spin;
    if (spin.watches(address) && (!quiet || spin.has_found_taken())) {
      spin.disturb();
      spinning_.remove(id);
    }
  }
}

void Scheduler::pass_time_until(Nanoseconds time) {
  now_ = std::max(now_, std::min(time, kNever - 1));
}

void Scheduler::hasten_time_out() {
  if (const Thread* const first = next_to_expire()) pass_time_until(first->wait.deadline);
}

bool Scheduler::clock_runs_out() const { return now_ > 2 * kFirstDay; }
void Scheduler::rewind_clock() { now_ = kFirstDay - 1; }

inline void Scheduler::switch_to(Thread& thread, ThreadId next) {
  thread.frames.begin = reinterpret_cast<std::uintptr_t>(&next);
  executor_->switch_to(thread.id, next);
}

[[gnu::noinline, gnu::flatten]] void Scheduler::follow_chooser(Thread& thread) {
  const ThreadId next = chooser_.next_thread(choice_, true);
  if (next == thread.id) return count_step(thread);
  choice_.last = next;
  count_step(threads_[next]);
  switch_to(thread, next);
  if (abandoned_) std::longjmp(thread.abandon, 1);
}

[[gnu::noinline]] void Scheduler::give_way(Thread& thread) {
  const bool was_abandoned = abandoned_;
  thread.frames.begin = reinterpret_cast<std::uintptr_t>(&was_abandoned);
  show_changes();
  if (sprint_.thread == thread.id && sprints(thread)) return;
  if (may_freeze_ && thread.may_freeze) freeze_if_due(thread);
  if (idle_ >= next_alarm_) watch_progress();
  const ThreadId next = choose();
  if (next != thread.id) switch_to(thread, next);
  if (abandoned_ && !was_abandoned) std::longjmp(thread.abandon, 1);
  if (journal->step_count == journal->stop_at) heddle_failing_step();
}

// Invariants are stated for the moments between atomic steps, not between two plain writes. In a
// long stall, looking after every step would only put off its report.
[[gnu::noinline]] void Scheduler::show_changes() {
  if (!changed_ || amid_plain_ != 0) return;
  changed_ = false;
  if (idle_ < kSuspicious && !abandoned_) script_->between_steps();
}

void Scheduler::freeze_if_due(const Thread& thread) {
  if (!chooses_ || thread.position.steps == 0) return;
  if (std::ranges::find(environment_.freezes, thread.position) == environment_.freezes.end())
    return;
  ThreadSet stopped = ThreadSet::of(thread.id);
  if (environment_.solo != 0) {
    // Threads that wait for their turn in the sequential part after are not in the way.
    stopped = ready_;
    for (const ThreadId id : blocked()) {
      if (threads_[id].wait.what != nullptr) stopped.add(id);
    }
    stopped.remove(environment_.solo);
  }
  frozen_ |= stopped;
  script_->left(stopped);
}

void Scheduler::watch_progress() {
  const bool out_of_steps = idle_ >= limit_;
  next_alarm_ = limit_;
  script_->stalled(out_of_steps ? Script::Stall::out_of_steps : Script::Stall::suspected);
}

const Thread* Scheduler::next_to_expire() const {
  const Thread* earliest = nullptr;
  for (const ThreadId id : timed_ - frozen_) {
    const Thread& thread = threads_[id];
    if (earliest == nullptr || thread.wait.deadline < earliest->wait.deadline) earliest = &thread;
  }
  return earliest;
}

// The blocked threads whose time-outs may expire now. If `stuck`, no other is getting anywhere.
ThreadSet Scheduler::expiring(bool stuck) const {
  // A thread in the background that keeps sleeping would otherwise use up every long time-out.
  const bool clock_counts = stuck || !has_added_;
  ThreadSet due;
  for (const ThreadId id : timed_ - frozen_) {
    const Thread& thread = threads_[id];
    const bool late = thread.wait.deadline <= now_;
    if (thread.brief_wait ? late || stuck || environment_.impatient : late && clock_counts) {
      due.add(id);
    }
  }
  const bool all_wait = (ready_ - frozen_).empty() || idle_ > kLongIdle;
  if (const Thread* const first = all_wait ? next_to_expire() : nullptr) due.add(first->id);
  return due;
}

ThreadId Scheduler::choose() {
  while (((ready_ | timed_) - frozen_).empty()) script_->stalled(Script::Stall::all_blocked);

  ThreadSet runnable = ready_ - frozen_;
  const bool fair = idle_ >= environment_.fair_after;
  if (!timed_.empty()) runnable |= expiring(fair || (runnable - spinning_).empty());
  journal->alone = !runnable.several();

  choice_.candidates = runnable - spinning_;
  const bool calm = !fair && (timed_ | spinning_).empty() && !abandoned_ && journal->stop_at == 0 &&
                    sprint_.thread == kNobody;
  calm_until_ = calm ? std::min<std::int64_t>({kSuspicious, limit_, environment_.fair_after}) : 0;
  ThreadId next = 0;
  if (!fair && chooses_ && !choice_.candidates.empty()) {
    next = chooser_.next_thread(choice_, false);
  } else {
    chooser_.end_turn(running().position);
    if (fair && chooses_ && !journal->alone) journal->tally.gaps.add(Gap::fair_turns);
    if (fair || choice_.candidates.empty()) {
      next = fair ? choose_fairly(runnable) : runnable.next_after(choice_.last);
      spinning_.remove(next);
    } else {
      next = choice_.candidates.has(choice_.last) ? choice_.last : choice_.candidates.lowest();
    }
  }
  Thread& thread = threads_[next];
  if (timed_.has(next)) {
    thread.timed_out = true;
    pass_time_until(thread.wait.deadline);
    wake(ThreadSet::of(next));
  }
  choice_.last = next;
  count_step(thread);
  return next;
}

// Turns of all lengths: an obstruction-free structure needs a long one to finish a call.
ThreadId Scheduler::choose_fairly(const ThreadSet& runnable) {
  const ThreadSet willing = environment_.lockstep != 0 ? runnable : runnable - spinning_;
  if (quantum_ > 0 && willing.has(choice_.last)) {
    --quantum_;
    return choice_.last;
  }
  quantum_ = environment_.lockstep != 0 ? environment_.lockstep - 1
                                        : rng_.below(std::size_t{2} << rng_.below(14));
  return runnable.next_after(choice_.last);
}

}  // namespace heddle::detail
