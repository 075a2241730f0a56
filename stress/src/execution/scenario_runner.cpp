// A scenario: thread 0 builds the structure, the threads make their calls stage by stage, and
// thread 0 inspects and destroys it.
#include <array>
#include <optional>

#include "core/journal.hpp"
#include "execution/calls.hpp"
#include "execution/checkpoint.hpp"
#include "execution/every_order.hpp"
#include "execution/runner.hpp"
#include "execution/stalls.hpp"
#include "execution/watches.hpp"
#include "judge/judge.hpp"
#include "judge/results.hpp"
#include "plan/handles.hpp"

namespace heddle::detail {
namespace {

// Building or destroying a large structure may take many steps, and no call returns meanwhile.
constexpr std::int64_t kLifetimeAllowance = 32;

constexpr std::uint32_t kGuessedCallSteps = 6;

// A thread that waits for the stage after the last is waiting for all others to exit.
constexpr std::uint32_t kJoin = ~std::uint32_t{0};

// What the scenario's own ordering of threads releases to, and acquires from: the stages up to the
// parallel one, those from its end on, and the ends of threads that come later.
std::uintptr_t order_of(std::optional<Part> part) {
  static constinit std::array<std::uint64_t, 3> words{};
  return reinterpret_cast<std::uintptr_t>(&words[!part ? 2 : part == Part::before ? 0 : 1]);
}

class ScenarioRunner final : public Runner {
 public:
  explicit ScenarioRunner(const Context& context)
      : Runner(context),
        judge_(std::in_place, subject_, Mode::controlled),
        occupancy_(subject_),
        watches_(subject_, runtime_) {}

  void load(const Plan& plan) override;
  Enumerator& enumerate(Agenda& agenda) override {
    Enumerator& enumerator = Runner::enumerate(agenda);
    every_order_.emplace(enumerator);
    return enumerator;
  }
  void share_start(std::uint64_t number) override { start_.share(number); }
  bool rewind() override;
  [[nodiscard]] std::span<const std::uint32_t> call_steps() const override { return call_steps_; }

 private:
  [[nodiscard]] unsigned threads() const override {
    return static_cast<unsigned>(stages_.calls_of_thread.size());
  }
  void prepare(const Environment& environment, Care care) override;
  void play(Thread& thread) override;
  void finish(Thread& thread) override;
  void left(const ThreadSet& threads) override;
  void between_steps() override;
  void stuck(Stall stall) override;
  void quits() override { fail_on_exit(); }
  void judge() override { every_order_ ? every_order_->check(*judge_) : judge_->check(is_loose()); }

  void resume();
  void keep_start();
  [[nodiscard]] std::span<const std::uint32_t> calls_to_make(ThreadId thread) const;
  [[nodiscard]] bool makes_handles(ThreadId thread) const {
    return stages_.handles_of_thread[thread] != 0 && !resumed_.has(thread);
  }
  void build(Thread& thread);
  void perform(Thread& thread, std::uint32_t index);
  void note_start(const Thread& thread, CallRecord& record);
  void note_return(const Thread& thread, CallRecord& record);
  void make_handles(Thread& thread);
  void begin_exit(Thread& thread);
  void begin_errand(Thread& thread, Errand errand);
  void end_errand(Thread& thread, Errand errand);
  void take_down(Thread& thread);
  void await_stage(Thread& thread, std::uint32_t stage);
  void next_stage();
  bool waiting_is_right();

  // Whether real time between threads means nothing in this execution.
  [[nodiscard]] bool is_loose() const {
    return runtime_.weak.strayed() && journal->environment.memory == Memory::free;
  }
  [[nodiscard]] bool others_live() const { return !(runtime_.scheduler.live() & others_).empty(); }

  std::optional<Judge> judge_;
  std::optional<EveryOrder> every_order_;  // in a proof
  Occupancy occupancy_;
  Watches watches_;
  bool sees_accesses_ = sight().own_memory;

  const Plan* plan_ = nullptr;
  Stages stages_;
  ThreadSet others_;  // the scenario's threads but 0
  std::vector<std::uint32_t> call_steps_;

  void* object_ = nullptr;
  std::uint64_t clock_ = 0;  // counts calls and returns
  std::uint32_t stage_ = 0;
  bool counts_steps_ = false;
  ThreadSet in_parallel_;  // have yet to finish the parallel part
  ThreadSet in_call_;
  ThreadSet on_errand_;  // make their handles, or exit
  std::array<Handles, kMaxScenarioThreads> handles_;
  ThreadSet at_gate_;  // wait for the stage in `gates_`
  std::array<std::uint32_t, kMaxScenarioThreads> gates_{};

  SharedStart start_;
  ThreadSet resumed_;  // the threads that had run before the checkpoint that this execution is from
};

void ScenarioRunner::load(const Plan& plan) {
  plan_ = &plan;
  start_.share(0);
  stages_ = Stages(subject_, plan);
  others_ = ThreadSet::first(threads()).without(0);
  call_steps_.assign(plan.calls.size(), kGuessedCallSteps);
  start_afresh(static_cast<std::uint32_t>(plan.calls.size() - (stages_.last - 2)) *
               kGuessedCallSteps);
  judge_->begin(plan);
  if (every_order_) every_order_->begin_plan();
}

// The judge may hold the test's own objects and values, which have to go before their globals do.
bool ScenarioRunner::rewind() {
  if (runtime_.origin == nullptr) return Runner::rewind();
  judge_.reset();
  const bool rewound = Runner::rewind();
  judge_.emplace(subject_, Mode::controlled).begin(*plan_);
  return rewound;
}

void ScenarioRunner::prepare(const Environment& environment, Care care) {
  clear_results(*journal, *plan_, subject_.minds_overlaps);
  judge_->explain(care == Care::traced);
  if (every_order_) every_order_->begin_execution();
  occupancy_.reset(*plan_);
  watches_.begin(environment, care != Care::quick);
  counts_steps_ = !environment.fine;
  clock_ = 0;
  stage_ = 0;
  in_parallel_ = in_call_ = on_errand_ = {};
  at_gate_ = others_;
  resume();
  for (const ThreadId id : others_) {
    const std::uint32_t first = calls_to_make(id).front();
    runtime_.scheduler.start_call(runtime_.scheduler.thread(id),
                                  makes_handles(id) ? kConstruction : plan_->calls[first].id);
    gates_[id] = stages_.of_call[first];
  }
}

void ScenarioRunner::resume() {
  const SharedStart::Progress* const progress = start_.resume(runtime_);
  resumed_ = {};
  if (progress == nullptr) return;
  resumed_ = progress->threads;
  object_ = progress->object;
  clock_ = progress->clock;
  occupancy_.hold(progress->held);
  handles_ = progress->handles;
  stage_ = stages_.parallel - 1;
}

void ScenarioRunner::keep_start() {
  ThreadSet threads = ThreadSet::of(0);
  for (const ThreadId id : others_) {
    if (stages_.of_call[stages_.calls_of_thread[id].front()] < stages_.parallel) threads.add(id);
  }
  start_.keep(runtime_, {threads, object_, clock_, occupancy_.held(), handles_},
              stages_.parallel - 1);
}

std::span<const std::uint32_t> ScenarioRunner::calls_to_make(ThreadId thread) const {
  const std::vector<std::uint32_t>& all = stages_.calls_of_thread[thread];
  if (!resumed_.has(thread)) return all;
  return {std::ranges::lower_bound(all, stages_.parallel - 1), all.end()};
}

void ScenarioRunner::play(Thread& thread) {
  if (thread.id == 0) build(thread);
  bool waited = thread.id != 0;  // its first turn was the start of its first call
  if (waited && makes_handles(thread.id)) {
    make_handles(thread);
    waited = false;
  }
  std::uint32_t last_stage = 0;
  for (const std::uint32_t index : calls_to_make(thread.id)) {
    const PlannedCall& call = plan_->calls[index];
    const std::uint32_t stage = stages_.of_call[index];
    if (!std::exchange(waited, false)) {
      runtime_.scheduler.start_call(thread, call.id);
      await_stage(thread, stage);
    }
    // heddle's own watcher may have started only after the part before.
    if (std::exchange(last_stage, stage) != stage &&
        (!sees_accesses_ || runtime_.threads.any_started())) {
      runtime_.receive(thread, order_of(Part::before));
    }
    if (call.part == Part::after) runtime_.receive(thread, order_of(Part::after));
    perform(thread, index);
    if (stage_ == stage && stage_ != stages_.parallel) {
      runtime_.signal(thread, order_of(call.part));
      next_stage();
    }
  }
  runtime_.scheduler.start_call(thread, kExit);
  thread.id == 0 ? take_down(thread) : begin_exit(thread);
}

// Other threads may be in their calls already.
void ScenarioRunner::make_handles(Thread& thread) {
  runtime_.receive(thread, order_of(Part::before));
  if (stage_ > stages_.parallel) runtime_.receive(thread, order_of(Part::after));
  begin_errand(thread, Errand::set_up);
  call_outside(thread, [&] {
    handles_[thread.id].make(subject_, object_, stages_.handles_of_thread[thread.id]);
  });
  end_errand(thread, Errand::set_up);
}

// Its thread_local destructors follow, and then `finish`.
void ScenarioRunner::begin_exit(Thread& thread) {
  const bool has_handles = stages_.handles_of_thread[thread.id] != 0;
  const bool has_storage = !thread.exit_handlers.empty() || !thread.specific.empty();
  if (has_handles || (has_storage && subject_.minds_overlaps)) begin_errand(thread, Errand::exit);
  if (has_handles) call_outside(thread, [&] { handles_[thread.id].destroy(subject_, object_); });
}

void ScenarioRunner::finish(Thread& thread) {
  if (thread.id == 0) return;
  if (on_errand_.has(thread.id) && !runtime_.scheduler.abandoned())
    end_errand(thread, Errand::exit);
  runtime_.signal(thread, in_parallel_.has(thread.id) ? order_of(Part::after) : order_of({}));
}

// Where it may be in a call's way, an errand has a place in the history, just as a call has.
void ScenarioRunner::begin_errand(Thread& thread, Errand errand) {
  CallRecord* const record = record_of(*journal, *plan_, thread.id, errand);
  if (record != nullptr && errand == Errand::exit)
    runtime_.scheduler.yield(thread, {StepKind::call, 0});
  on_errand_.add(thread.id);
  if (record == nullptr) return;
  note_start(thread, *record);
  runtime_.weak.call_starts(thread);
}

void ScenarioRunner::end_errand(Thread& thread, Errand errand) {
  if (CallRecord* const record = record_of(*journal, *plan_, thread.id, errand)) {
    if (journal->environment.enumerated && !every_order_)
      runtime_.scheduler.yield(thread, {StepKind::resume, 0});
    note_return(thread, *record);
    runtime_.weak.call_returns(thread);
  }
  on_errand_.remove(thread.id);
  runtime_.scheduler.progress();
}

void ScenarioRunner::build(Thread& thread) {
  runtime_.scheduler.start_call(thread, kConstruction);
  runtime_.scheduler.progress(kLifetimeAllowance);
  if (resumed_.empty()) call_outside(thread, [&] { object_ = make_structure(subject_, *plan_); });
  journal->root = reinterpret_cast<std::uintptr_t>(object_);
  if (resumed_.empty()) {
    call_outside(thread,
                 [&] { handles_[0].make(subject_, object_, stages_.handles_of_thread[0]); });
  }
  runtime_.signal(thread, order_of(Part::before));
  runtime_.scheduler.progress();
  next_stage();
}

// The start of a call is a step of its own, so that a thread can also be held up between calls.
void ScenarioRunner::await_stage(Thread& thread, std::uint32_t stage) {
  if (stage > stages_.parallel && in_parallel_.has(thread.id)) {
    runtime_.signal(thread, order_of(Part::after));
    left(ThreadSet::of(thread.id));
  }
  if (stage <= stage_) return runtime_.scheduler.yield(thread, {StepKind::call, 0});
  gates_[thread.id] = stage;
  at_gate_.add(thread.id);
  runtime_.scheduler.block(thread, {}, stage < stages_.last ? StepKind::call : StepKind::exit);
}

void ScenarioRunner::perform(Thread& thread, std::uint32_t index) {
  const PlannedCall& call = plan_->calls[index];
  const BoundOperation& operation = subject_.operations[call.operation];
  if (!occupancy_.admit(operation, call)) return;

  CallRecord& record = journal->calls.items()[index];
  note_start(thread, record);
  in_call_.add(thread.id);
  runtime_.footprint.called_or_returned(call.operation);
  runtime_.weak.call_starts(thread);
  runtime_.tracer.log(thread, Event::Type::call, "");
  const std::span<const Value> args = call.args;
  const std::uint32_t effects = thread.effects;
  call_outside(thread, [&] {
    const Value result = handles_[thread.id].invoke(operation, object_, args);
    const Inside inside;
    if (!sees_accesses_) runtime_.watcher.poll();
    if (operation.definition->result != ResultType::nothing) store_result(*journal, record, result);
    occupancy_.returned(operation, call, result);
    if (journal->environment.enumerated && !every_order_)
      runtime_.scheduler.yield(thread, {StepKind::resume, 0});
    note_return(thread, record);
  });
  thread.muted = false;
  runtime_.tracer.log(thread, Event::Type::finish, "");
  runtime_.weak.call_returns(thread);
  in_call_.remove(thread.id);
  if (watches_.any_when_idle() && in_call_.empty()) runtime_.scheduler.look_again();
  runtime_.footprint.called_or_returned(call.operation);
  runtime_.scheduler.progress();
  if (coverage != nullptr) coverage->returned(thread, call.operation, thread.effects - effects);
  if (counts_steps_) call_steps_[index] = thread.position.steps;

  journal->tally.count_call(call.operation, thread.instrumented || !sees_accesses_, thread.yielded);
}

void ScenarioRunner::note_start(const Thread& thread, CallRecord& record) {
  record.called = ++clock_;
  if (every_order_ && stage_ == stages_.parallel) every_order_->starts(thread, record);
}

void ScenarioRunner::note_return(const Thread& thread, CallRecord& record) {
  record.returned = ++clock_;
  if (every_order_) every_order_->returns(thread);
}

void ScenarioRunner::next_stage() {
  Scheduler& scheduler = runtime_.scheduler;
  if (stage_ == stages_.parallel && !runtime_.threads.any_started()) stop_choosing();
  ++stage_;
  if (stage_ == stages_.parallel) {
    if (start_.is_shared() && resumed_.empty()) keep_start();
    runtime_.diverge();
    in_parallel_ = stages_.parallel_threads;
    if (in_parallel_.empty()) return next_stage();
  } else if (stage_ > stages_.parallel && stage_ < stages_.last) {
    // A frozen thread makes its calls once it is thawed.
    const PlannedCall& call = plan_->calls[plan_->calls.size() - (stages_.last - stage_)];
    if (scheduler.frozen().has(call.thread)) return next_stage();
  }
  for (const ThreadId id : at_gate_) {
    if (gates_[id] > stage_) continue;
    scheduler.wake(ThreadSet::of(id));
    at_gate_.remove(id);
  }
}

void ScenarioRunner::take_down(Thread& thread) {
  Scheduler& scheduler = runtime_.scheduler;
  if (stage_ < stages_.last) await_stage(thread, stages_.last);
  if (!scheduler.frozen().empty()) {
    // The others have finished without them. They go on now only so that the structure can be
    // inspected and destroyed. (A structure that is its own model is not run from in here.)
    if (subject_.definition.model && !in_call_.empty()) judge_->check(is_loose());
    scheduler.thaw();
  }
  if (others_live()) await_stage(thread, kJoin);
  if (!runtime_.threads.any_started()) runtime_.converge();
  runtime_.receive(thread, order_of({}));
  for (const Part part : {Part::before, Part::after}) runtime_.receive(thread, order_of(part));

  journal->tally.work += runtime_.heap.used() / 128;
  scheduler.progress(kLifetimeAllowance);
  call_outside(thread, [&] {
    handles_[0].destroy(subject_, object_);
    inspect_at_rest(subject_, *plan_, object_);
    journal->phase = "while the structure was being destroyed";
    subject_.definition.destroy(object_);
    free_lent_cells();
    journal->phase = nullptr;
  });
  object_ = nullptr;
}

void ScenarioRunner::left(const ThreadSet& threads) {
  Scheduler& scheduler = runtime_.scheduler;
  if (scheduler.abandoned()) return;
  for (const ThreadId id : threads& scheduler.frozen()) {
    runtime_.tracer.log(scheduler.thread(id), Event::Type::freeze, "(frozen)");
  }
  if (!(in_parallel_ & threads).empty()) {
    in_parallel_ -= threads;
    if (in_parallel_.empty()) next_stage();
  }
  if (at_gate_.has(0) && gates_[0] == kJoin && !others_live()) {
    at_gate_.remove(0);
    scheduler.wake(ThreadSet::of(0));
  }
  if (threads.has(0) && !scheduler.live().has(0)) wind_down();
}

void ScenarioRunner::between_steps() {
  // Thread 0 has the structure to itself while it builds, inspects and destroys it.
  const bool in_use = stage_ > 0 && (stage_ < stages_.last || others_live());
  if (start_.is_shared() && stage_ != stages_.parallel) return;
  // After a stale read, memory is a mixture that no thread need see.
  if (!in_use || runtime_.weak.strayed()) return;
  // What a proof runs again has mostly been looked at.
  if (runtime_.enumerator != nullptr && runtime_.enumerator->replays()) return;
  watches_.check(*plan_, object_, (in_call_ | on_errand_).empty());
}

bool ScenarioRunner::waiting_is_right() {
  const Scheduler& scheduler = runtime_.scheduler;
  const ThreadSet active =
      (scheduler.live() & (others_ | ThreadSet::of(0))) - scheduler.frozen() - at_gate_;
  return (active - in_call_).empty() && !scheduler.abandoned() &&
         (every_order_ ? every_order_->waiting_is_right(*judge_)
                       : judge_->waiting_is_right(scheduler.frozen(), is_loose()));
}

void ScenarioRunner::stuck(Stall stall) {
  Scheduler& scheduler = runtime_.scheduler;
  // A claim of progress is about calls: making or destroying a handle may take a lock, or wait.
  if (!scheduler.frozen().empty() && !on_errand_.empty() && !subject_.definition.handles.empty())
    return scheduler.thaw();
  if (waiting_is_right()) {
    if (!scheduler.frozen().empty()) return scheduler.thaw();
    journal->tally.gaps.add(Gap::left_waiting);
    stage_ = 0;
    return runtime_.abandon();
  }
  if (stall == Stall::suspected) return;
  if (subject_.definition.model) judge();  // a wrong result is the better clue
  fail_on_stall(runtime_, subject_, *plan_, stall == Stall::all_blocked, at_gate_);
}

}  // namespace

Runner* make_scenario_runner(const Context& context) { return new ScenarioRunner(context); }

}  // namespace heddle::detail
