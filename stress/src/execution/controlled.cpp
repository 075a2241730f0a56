#include "execution/controlled.hpp"

#include "core/journal.hpp"
#include "execution/stalls.hpp"
#include "hooks/crashes.hpp"
#include "hooks/threads.hpp"
#include "judge/results.hpp"

namespace heddle::detail {
namespace {

// Building or destroying a large structure may take many steps, and no call returns meanwhile.
constexpr std::int64_t kLifetimeAllowance = 32;

constexpr std::uint32_t kGuessedCallSteps = 6;

// A footprint lacks what an invariant reads through code that is not instrumented. So one schedule
// in this many does without footprints, as every replay does.
constexpr std::uint64_t kThoroughOneIn = 64;

// A thread that waits for the stage after the last is waiting for all others to exit.
constexpr std::uint32_t kJoin = ~std::uint32_t{0};

// What the scenario's own ordering of threads releases to, and acquires from: the stages up to the
// parallel one, and those from its end on.
std::uintptr_t order_of(Part part) {
  static constinit std::array<std::uint64_t, 2> words{};
  return reinterpret_cast<std::uintptr_t>(&words[part == Part::before ? 0 : 1]);
}

Runtime::Settings settings(const Context& context) {
  return {{context.options.real_threads, static_cast<std::int64_t>(context.options.step_limit),
           !context.subject.definition.watches.empty()},
          context.suppressed(),
          context.sites.get(),
          context.mutant};
}

// Calls the code under test.
template <class Body>
void outside(Thread& thread, Body body) {
  try {
    const Outside hooks(thread);
    body();
  } catch (...) {
    fail_on_exception();
  }
}

}  // namespace

ControlledRunner& ControlledRunner::create(const Context& context) {
  reserve_layout();
  sanitizer::configure(context.options.races, context.suppressed());
  auto* const runner = new ControlledRunner(context);
  runtime = &runner->runtime_;
  return *runner;
}

ControlledRunner::ControlledRunner(const Context& context)
    : context_(context),
      subject_(context.subject),
      runtime_(settings(context)),
      judge_(subject_, Mode::controlled),
      occupancy_(subject_),
      watches_idle_(std::ranges::any_of(subject_.definition.watches, &Watch::only_idle)) {}

void ControlledRunner::load(const Plan& plan) {
  plan_ = &plan;
  stages_ = Stages(plan);
  call_steps_.assign(plan.calls.size(), kGuessedCallSteps);
  parallel_steps_ = 0;
  past_.clear();
  judge_.begin(plan);
}

void ControlledRunner::follow(const Execution& execution, bool trace) {
  load(execution.plan);
  following_ = true;
  execute(execution.environment, *make_follower(execution.turns), 0, trace);
  following_ = false;
}

void ControlledRunner::execute(const Environment& environment, Strategy& strategy,
                               std::uint64_t seed, bool trace) {
  ++journal->tally.schedules;
  journal->environment = environment;
  journal->step_count = 0;
  journal->turns.clear();
  journal->steps.clear();
  clear_results(*journal, *plan_);

  const auto threads = static_cast<unsigned>(stages_.calls_of_thread.size());
  runtime_.begin(environment, threads, trace);
  judge_.explain(trace);
  occupancy_.reset(*plan_);
  runtime_.footprint.spoil();
  thorough_ = following_ || environment.coins % kThoroughOneIn == 0;
  clock_ = 0;
  stage_ = 0;
  in_parallel_ = in_call_ = at_gate_ = 0;
  for (ThreadId id = 1; id < threads; ++id) {
    const std::uint32_t first = stages_.calls_of_thread[id].front();
    runtime_.scheduler.start_call(runtime_.scheduler.thread(id), plan_->calls[first].id);
    gates_[id] = stages_.of_call[first];
    at_gate_ |= only(id);
  }

  const auto calls = static_cast<std::uint32_t>(plan_->calls.size() - (stages_.last - 2));
  const std::uint32_t steps = parallel_steps_ != 0 ? parallel_steps_ : calls * kGuessedCallSteps;
  fine_ = environment.fine;
  strategy_ = &strategy;
  strategy.begin({seed, threads - 1, fine_ ? 2 * steps : steps, past_});
  runtime_.scheduler.run(*this);
  runtime_.scheduler.take_chosen(past_);
  sanitizer::fail_on_report();

  object_ = nullptr;
  judge_.check();
  if (runtime_.scheduler.abandoned()) {
    runtime_.leaks.write_off();
  } else if (context_.options.leaks) {
    runtime_.leaks.check();
  }
  journal->tally.steps += journal->step_count;
}

void ControlledRunner::run(Thread& thread) {
  if (thread.id == 0) build(thread);
  bool waited = thread.id != 0;  // its first turn was the start of its first call
  for (const std::uint32_t index : stages_.calls_of_thread[thread.id]) {
    if (!std::exchange(waited, false)) {
      runtime_.scheduler.start_call(thread, plan_->calls[index].id);
      await_stage(thread, stages_.of_call[index]);
    }
    perform(thread, index);
    if (stage_ == stages_.of_call[index] && stage_ != stages_.parallel) {
      runtime_.release(thread, order_of(plan_->calls[index].part));
      next_stage();
    }
  }
  runtime_.scheduler.start_call(thread, kExit);
  if (thread.id == 0) take_down(thread);
}

void ControlledRunner::build(Thread& thread) {
  runtime_.scheduler.start_call(thread, kConstruction);
  runtime_.scheduler.progress(kLifetimeAllowance);
  outside(thread, [&] { object_ = make_structure(subject_, *plan_); });
  journal->root = reinterpret_cast<std::uintptr_t>(object_);
  sanitizer::release(order_of(Part::before));
  runtime_.scheduler.progress();
  next_stage();
}

// The start of a call is a step of its own, so that a thread can also be held up between calls.
void ControlledRunner::await_stage(Thread& thread, std::uint32_t stage) {
  if (stage > stages_.parallel && has(in_parallel_, thread.id)) {
    runtime_.release(thread, order_of(Part::after));
    left(only(thread.id));
  }
  if (stage <= stage_) return runtime_.scheduler.yield(thread, {StepKind::call, 0});
  gates_[thread.id] = stage;
  at_gate_ |= only(thread.id);
  runtime_.scheduler.block(thread, {}, stage < stages_.last ? StepKind::call : StepKind::exit);
}

void ControlledRunner::perform(Thread& thread, std::uint32_t index) {
  const PlannedCall& call = plan_->calls[index];
  const BoundOperation& operation = subject_.operations[call.operation];
  sanitizer::acquire(order_of(Part::before));
  if (call.part == Part::after) runtime_.acquire(thread, order_of(Part::after));
  if (!occupancy_.admit(operation)) return;

  CallRecord& record = journal->calls.items()[index];
  record.called = ++clock_;
  in_call_ |= only(thread.id);
  runtime_.footprint.called_or_returned(call.operation);
  runtime_.tracer.log(thread, Event::Type::call, "");
  const std::span<const Value> args = call.args;
  outside(thread, [&] {
    const Value result = operation.definition->invoke(object_, args);
    const Inside inside;
    if (sanitizer::present()) sanitizer::fail_on_report();
    if (operation.definition->result != ResultType::nothing) store_result(*journal, record, result);
    occupancy_.returned(operation, result);
    record.returned = ++clock_;
  });
  runtime_.tracer.log(thread, Event::Type::finish, "");
  in_call_ &= ~only(thread.id);
  if (watches_idle_ && in_call_ == 0) runtime_.scheduler.look_again();
  runtime_.footprint.called_or_returned(call.operation);
  runtime_.scheduler.progress();
  if (!fine_) call_steps_[index] = thread.position.steps;

  journal->tally.count_call(call.operation, thread.instrumented || sanitizer::present(),
                            thread.yielded);
}

void ControlledRunner::next_stage() {
  Scheduler& scheduler = runtime_.scheduler;
  if (stage_ == stages_.parallel) {
    scheduler.use_strategy(nullptr);
    if (!fine_ && scheduler.frozen() == 0) {
      const auto steps = static_cast<std::uint32_t>(journal->step_count - parallel_start_);
      parallel_steps_ = parallel_steps_ != 0 ? (parallel_steps_ + steps + 1) / 2 : steps;
    }
  }
  ++stage_;
  if (stage_ == stages_.parallel) {
    if (context_.options.races && !sanitizer::present()) {
      runtime_.races.start(static_cast<unsigned>(stages_.calls_of_thread.size()));
    }
    scheduler.use_strategy(strategy_);
    parallel_start_ = journal->step_count;
    in_parallel_ = stages_.parallel_threads;
    if (in_parallel_ == 0) return next_stage();
  } else if (stage_ > stages_.parallel && stage_ < stages_.last) {
    // A frozen thread makes its calls once it is thawed.
    const PlannedCall& call = plan_->calls[plan_->calls.size() - (stages_.last - stage_)];
    if (has(scheduler.frozen(), call.thread)) return next_stage();
  }
  for (ThreadSet rest = at_gate_; rest != 0; rest &= rest - 1) {
    if (gates_[lowest(rest)] > stage_) continue;
    scheduler.wake(only(lowest(rest)));
    at_gate_ &= ~only(lowest(rest));
  }
}

void ControlledRunner::take_down(Thread& thread) {
  Scheduler& scheduler = runtime_.scheduler;
  if (stage_ < stages_.last) await_stage(thread, stages_.last);
  if (scheduler.frozen() != 0) {
    // The others have finished without them. They go on now only so that the structure can be
    // inspected and destroyed. (A structure that is its own model is not run from in here.)
    if (subject_.definition.model && in_call_ != 0) judge_.check();
    scheduler.thaw();
  }
  if (scheduler.live() != only(0)) await_stage(thread, kJoin);
  runtime_.races.stop();
  for (const Part part : {Part::before, Part::after}) sanitizer::acquire(order_of(part));

  scheduler.progress(kLifetimeAllowance);
  outside(thread, [&] {
    inspect_at_rest(subject_, *plan_, object_);
    journal->phase = "while the structure was being destroyed";
    subject_.definition.destroy(object_);
    journal->phase = nullptr;
  });
  object_ = nullptr;
}

void ControlledRunner::exit(Thread& thread) {
  if (thread.exit_handlers.empty() && thread.specific.empty()) {
    if (thread.id != 0) runtime_.release(thread, order_of(Part::after));
    return;
  }
  runtime_.scheduler.yield(thread, {StepKind::exit, 0});
  try {
    destroy_thread_storage(thread);
  } catch (...) {
    fail_on_exception();
  }
  runtime_.release(thread, order_of(Part::after));
  runtime_.scheduler.progress();
}

void ControlledRunner::left(ThreadSet threads) {
  if (runtime_.scheduler.abandoned()) return;
  for (ThreadSet frozen = threads & runtime_.scheduler.frozen(); frozen != 0;
       frozen &= frozen - 1) {
    runtime_.tracer.log(runtime_.scheduler.thread(lowest(frozen)), Event::Type::freeze, "(frozen)");
  }
  if ((in_parallel_ & threads) != 0) {
    in_parallel_ &= ~threads;
    if (in_parallel_ == 0) next_stage();
  }
  if (has(at_gate_, 0) && gates_[0] == kJoin && runtime_.scheduler.live() == only(0)) {
    at_gate_ &= ~only(0);
    runtime_.scheduler.wake(only(0));
  }
}

void ControlledRunner::between_steps() {
  // Thread 0 has the structure to itself while it builds, inspects and destroys it.
  const bool in_use = stage_ > 0 && (stage_ < stages_.last || runtime_.scheduler.live() > only(0));
  if (!in_use) return;
  Footprint& footprint = runtime_.footprint;
  const std::vector<Watch>& watches = subject_.definition.watches;
  for (std::size_t i = 0; i < watches.size(); ++i) {
    if (!(thorough_ || footprint.stale(i)) || (watches[i].only_idle && in_call_ != 0)) continue;
    footprint.begin_reading(i, runtime_.heap.used());
    if (!sanitizer::present()) reading_into = &footprint;
    sanitizer::ignore_order(true);
    try {
      check_invariant(watches[i].check, object_, JournalInspection(subject_, *plan_, false));
    } catch (...) {
      fail_on_exception();
    }
    sanitizer::ignore_order(false);
    reading_into = nullptr;
  }
}

bool ControlledRunner::waiting_is_right() {
  const Scheduler& scheduler = runtime_.scheduler;
  const ThreadSet active = scheduler.live() & ~scheduler.frozen() & ~at_gate_;
  return (active & ~in_call_) == 0 && !scheduler.abandoned() &&
         judge_.waiting_is_right(scheduler.frozen());
}

void ControlledRunner::stalled(Stall stall) {
  Scheduler& scheduler = runtime_.scheduler;
  if (waiting_is_right()) {
    if (scheduler.frozen() != 0) return scheduler.thaw();
    runtime_.races.stop();
    runtime_.locks.clear();
    stage_ = 0;
    return scheduler.abandon();
  }
  if (stall == Stall::suspected) return;
  if (subject_.definition.model) judge_.check();  // a wrong result is the better clue
  fail_on_stall(runtime_, subject_, *plan_, stall == Stall::all_blocked, at_gate_);
}

}  // namespace heddle::detail
