#include "runtime/scheduler.hpp"

#include <algorithm>

#include "core/layout.hpp"

namespace heddle::detail {

constinit thread_local Thread* current = nullptr;

namespace {

// Idle steps after which the program is asked whether its threads have reason to wait.
constexpr std::int64_t kSuspicious = 4000;

// Idle steps after which even a long time-out expires, though spinning threads could still run.
constexpr std::int64_t kLongIdle = 10'000;

constexpr std::size_t kMostRemembered = 4096;

// All clocks read the same, and start at a plausible date.
constexpr Nanoseconds kFirstDay = 1'800'000'000 * kSecond;

}  // namespace

Scheduler::Scheduler(const Settings& settings) : settings_(settings) {
  const Executor::Body body = [this](ThreadId id) { return live_once(id); };
  if (sanitizer::present()) {
    executor_ = make_sanitizer_executor(body);
  } else if (!settings.real_threads) {
    executor_ = make_fiber_executor(body);
  }
  if (!executor_) executor_ = make_handover_executor(body);
  for (ThreadId id = 0; id < kMaxThreads; ++id) {
    threads_[id].id = id;
    threads_[id].stacks = {host_stack(id).begin, fiber_stack(id).end};
  }
}

void Scheduler::begin(const Environment& environment, unsigned threads) {
  chosen_.clear();
  environment_ = environment;
  rng_ = Rng(environment.coins);
  now_ = kFirstDay + rng_.below(kSecond);
  live_ = ~ThreadSet{0} >> (kMaxThreads - threads);
  ready_ = only(0);
  timed_ = spinning_ = frozen_ = amid_plain_ = 0;
  choice_.last = quantum_ = 0;
  turn_ = nullptr;
  strategy_ = nullptr;
  changed_ = abandoned_ = false;
  unsettle();
  may_freeze_ = std::ranges::any_of(environment.freezes, [](Position p) { return p.steps != 0; });
  for (ThreadId id = 0; id < threads; ++id) {
    Thread& thread = threads_[id];
    thread.next = {};
    thread.wait = {};
    thread.frame = thread.plain_accesses = thread.ignoring = 0;
  }
}

void Scheduler::run(Program& program) {
  program_ = &program;
  executor_->run(count(live_));
}

ThreadId Scheduler::live_once(ThreadId id) {
  Thread& thread = threads_[id];
  if (!abandoned_) {
    if (setjmp(thread.abandon) == 0) program_->run(thread);
    if (setjmp(thread.abandon) == 0) program_->exit(thread);
  }
  thread.exit_handlers.clear();
  thread.specific.clear();
  if (turn_ != nullptr) turn_->until = {kExit, kExit};
  live_ &= ~only(id);
  ready_ &= ~only(id);
  show_changes();
  program_->left(only(id));
  return live_ != 0 ? choose() : kDriver;
}

void Scheduler::use_strategy(Strategy* strategy) {
  strategy_ = strategy;
  unsettle();
}

void Scheduler::start_call(Thread& thread, CallId call) const {
  thread.position = {call, 0};
  thread.coins = Rng(derive(environment_.coins, call != kExit ? call : kExit - thread.id));
  thread.spin = {};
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
  amid_plain_ |= only(thread.id);
  yield(thread, next);
  amid_plain_ &= ~only(thread.id);
}

bool Scheduler::block(Thread& thread, const Wait& wait, StepKind next) {
  thread.wait = wait;
  thread.timed_out = false;
  ready_ &= ~only(thread.id);
  unsettle();
  if (wait.deadline != kNever) {
    timed_ |= only(thread.id);
    thread.brief_wait = wait.deadline - now_ < kSecond * 9 / 10;
  }
  yield(thread, {next, wait.object});
  thread.wait = {};
  return !thread.timed_out;
}

void Scheduler::wake(ThreadSet threads) {
  if (threads == 0) return;
  unsettle();
  ready_ |= threads & live_;
  timed_ &= ~threads;
}

ThreadSet Scheduler::waiting_on(std::uintptr_t object) const {
  ThreadSet waiting = 0;
  for (ThreadSet rest = blocked(); rest != 0; rest &= rest - 1) {
    if (threads_[lowest(rest)].wait.object == object) waiting |= only(lowest(rest));
  }
  return waiting;
}

void Scheduler::thaw() {
  frozen_ = 0;
  may_freeze_ = false;
  unsettle();
  progress();
}

void Scheduler::abandon() {
  abandoned_ = true;
  strategy_ = nullptr;
  wake(live_);
  thaw();
}

[[gnu::noinline]] void Scheduler::disturb_spinners(const Thread& thread, std::uintptr_t address) {
  // Two loops that each take and release one lock would otherwise wake each other for ever.
  if (thread.spin.looping()) return;
  for (ThreadSet rest = spinning_; rest != 0; rest &= rest - 1) {
    SpinWatch& spin = threads_[lowest(rest)].spin;
    if (spin.watches(address)) {
      spin.disturb();
      spinning_ &= ~only(lowest(rest));
    }
  }
}

void Scheduler::pass_time_until(Nanoseconds time) {
  now_ = std::max(now_, std::min(time, kNever - 1));
}

[[gnu::noinline, gnu::flatten]] void Scheduler::follow_strategy(Thread& thread) {
  const bool has_choice =
      (choice_.candidates & (choice_.candidates - 1)) != 0 || strategy_->sees_every_step();
  const ThreadId next = has_choice ? strategy_->pick(choice_) : thread.id;
  if (next == thread.id) {
    remember(thread);
    if (turn_ != nullptr) turn_->until = {thread.position.call, thread.position.steps + 1};
    return count_step(thread);
  }
  if (turn_ != nullptr) turn_->until = thread.position;
  remember(threads_[next]);
  turn_ = journal->turns.add();
  grant(threads_[next]);
  executor_->switch_to(thread.id, next);
  if (abandoned_) std::longjmp(thread.abandon, 1);
}

[[gnu::noinline]] void Scheduler::give_way(Thread& thread) {
  const bool was_abandoned = abandoned_;
  if (turn_ != nullptr) turn_->until = thread.position;
  show_changes();
  if (may_freeze_ && thread.may_freeze) freeze_if_due(thread);
  if (idle_ >= next_alarm_) watch_progress();
  const ThreadId next = choose();
  if (next != thread.id) executor_->switch_to(thread.id, next);
  if (abandoned_ && !was_abandoned) std::longjmp(thread.abandon, 1);
  if (journal->step_count == journal->stop_at) heddle_failing_step();
}

// Invariants are stated for the moments between atomic steps, not between two plain writes. In a
// long stall, looking after every step would only put off its report.
[[gnu::noinline]] void Scheduler::show_changes() {
  if (!changed_ || amid_plain_ != 0) return;
  changed_ = false;
  if (idle_ < kSuspicious && !abandoned_) program_->between_steps();
}

void Scheduler::freeze_if_due(const Thread& thread) {
  if (strategy_ == nullptr || thread.position.steps == 0) return;
  if (std::ranges::find(environment_.freezes, thread.position) == environment_.freezes.end())
    return;
  ThreadSet stopped = only(thread.id);
  if (environment_.solo != 0) {
    // Threads that wait for their turn in the sequential part after are not in the way.
    stopped = ready_ & ~only(environment_.solo);
    for (ThreadSet rest = blocked() & ~only(environment_.solo); rest != 0; rest &= rest - 1) {
      if (threads_[lowest(rest)].wait.what != nullptr) stopped |= only(lowest(rest));
    }
  }
  frozen_ |= stopped;
  program_->left(stopped);
}

void Scheduler::watch_progress() {
  const bool out_of_steps = idle_ >= limit_;
  next_alarm_ = limit_;
  program_->stalled(out_of_steps ? Program::Stall::out_of_steps : Program::Stall::suspected);
}

// The blocked threads whose time-outs may expire now.
ThreadSet Scheduler::expiring(bool impatient) const {
  ThreadSet due = 0;
  const Thread* earliest = nullptr;
  for (ThreadSet rest = timed_ & ~frozen_; rest != 0; rest &= rest - 1) {
    const Thread& thread = threads_[lowest(rest)];
    if (thread.wait.deadline <= now_ || (impatient && thread.brief_wait)) due |= only(thread.id);
    if (earliest == nullptr || thread.wait.deadline < earliest->wait.deadline) earliest = &thread;
  }
  const bool all_wait = (ready_ & ~frozen_) == 0 || idle_ > kLongIdle;
  return earliest != nullptr && all_wait ? due | only(earliest->id) : due;
}

ThreadId Scheduler::choose() {
  while (((ready_ | timed_) & ~frozen_) == 0) program_->stalled(Program::Stall::all_blocked);

  ThreadSet runnable = ready_ & ~frozen_;
  const bool fair = idle_ >= environment_.fair_after;
  if (timed_ != 0) {
    runnable |= expiring(environment_.impatient || fair || (runnable & ~spinning_) == 0);
  }
  journal->alone = (runnable & (runnable - 1)) == 0;

  ThreadId next = 0;
  choice_.candidates = runnable & ~spinning_;
  const bool calm = (timed_ | spinning_) == 0 && !abandoned_ && journal->stop_at == 0;
  calm_until_ = calm ? std::min<std::int64_t>({kSuspicious, limit_, environment_.fair_after}) : 0;
  if (fair || choice_.candidates == 0) {
    next = fair ? choose_fairly(runnable) : next_after(runnable, choice_.last);
    spinning_ &= ~only(next);
    turn_ = nullptr;
  } else if (strategy_ == nullptr) {
    next = has(choice_.candidates, choice_.last) ? choice_.last : lowest(choice_.candidates);
    turn_ = nullptr;
  } else {
    next = strategy_->pick(choice_);
    remember(threads_[next]);
    if (turn_ == nullptr || next != choice_.last) turn_ = journal->turns.add();
  }
  Thread& thread = threads_[next];
  if (has(timed_, next)) {
    thread.timed_out = true;
    pass_time_until(thread.wait.deadline);
    wake(only(next));
  }
  grant(thread);
  return next;
}

void Scheduler::remember(const Thread& chosen) {
  if (chosen_.size() < kMostRemembered) {
    chosen_.push_back({{chosen.next.kind, chosen.next.address}, chosen.id});
  }
}

// Turns of all lengths: an obstruction-free structure needs a long one to finish a call.
ThreadId Scheduler::choose_fairly(ThreadSet runnable) {
  const ThreadSet willing = environment_.lockstep != 0 ? runnable : runnable & ~spinning_;
  if (quantum_ > 0 && has(willing, choice_.last)) {
    --quantum_;
    return choice_.last;
  }
  quantum_ = environment_.lockstep != 0 ? environment_.lockstep - 1
                                        : rng_.below(std::size_t{2} << rng_.below(14));
  return next_after(runnable, choice_.last);
}

void Scheduler::grant(Thread& thread) {
  choice_.last = thread.id;
  if (turn_ != nullptr) *turn_ = {thread.id, {thread.position.call, thread.position.steps + 1}};
  count_step(thread);
}

}  // namespace heddle::detail
