#include "execution/runner.hpp"

#include "core/journal.hpp"
#include "hooks/other_allocators.hpp"
#include "hooks/thread_storage.hpp"
#include "hooks/threads.hpp"
#include "memory/own_heap.hpp"

namespace heddle::detail {
namespace {

Runtime::Settings settings(const Context& context) {
  return {{context.options.real_threads, static_cast<std::int64_t>(context.options.step_limit),
           !context.subject.definition.watches.empty()},
          context.watching(),
          context.sites.get(),
          context.mutation};
}

// Otherwise heddle's own records would lie among what is rewound.
bool new_uses_own_heap() {
  const auto probe = std::make_unique<volatile char>();
  return own_heap::range.contains(reinterpret_cast<std::uintptr_t>(probe.get()));
}

}  // namespace

Runner& Runner::create(const Context& context, bool may_rewind) {
  const bool own_memory = sight().own_memory;
  if (own_memory) own_heap::open();
  if (own_memory) divert_other_allocators();
  Origin* const origin = may_rewind && own_memory && new_uses_own_heap() ? new Origin : nullptr;
  reserve_layout(own_memory);
  Runner* const runner =
      context.subject.is_program() ? make_program_runner(context) : make_scenario_runner(context);
  runtime = &runner->runtime_;
  runtime->origin = origin;
  runtime->scheduler.begin({}, 1);  // the C library changes its ways once it has a second thread
  runtime->scheduler.rewind_clock();
  if (origin != nullptr) origin->keep();
  return *runner;
}

Runner::Runner(const Context& context)
    : context_(context), subject_(context.subject), runtime_(settings(context)) {}

Enumerator& Runner::enumerate(Agenda& agenda) {
  enumerator_ = std::make_unique<Enumerator>(runtime_, agenda, context_.weak());
  return *(runtime_.enumerator = enumerator_.get());
}

void Runner::start_afresh(std::uint32_t guessed_steps) {
  guessed_steps_ = guessed_steps;
  choice_steps_ = 0;
  past_.clear();
}

void Runner::follow(const Execution& execution, bool trace) {
  load(execution.plan);
  execute(execution.environment, *make_follower(execution.turns, execution.decisions), 0,
          trace ? Care::traced : Care::exact);
}

void Runner::execute(const Environment& environment, Strategy& strategy, std::uint64_t seed,
                     Care care) {
  ++journal->tally.schedules;
  const std::uint64_t operations = journal->tally.operations;
  journal->environment = environment;
  journal->step_count = hastened_at_ = 0;
  journal->steps.clear();
  used_ = true;
  over_ = dead_end_ = false;
  fine_ = environment.fine;
  novelty_.begin();

  const unsigned given = threads();
  if (enumerator_) runtime_.scheduler.rewind_clock();
  runtime_.begin(environment, given, care == Care::traced);
  prepare(environment, care);
  const std::uint32_t steps = choice_steps_ != 0 ? choice_steps_ : guessed_steps_;
  runtime_.chooser.begin(strategy, {seed, given - 1, fine_ ? 2 * steps : steps, past_,
                                    environment.memory != Memory::sequential});
  runtime_.scheduler.run(*this);
  stop_choosing();
  runtime_.chooser.take_chosen(past_);
  runtime_.watcher.poll();

  if (enumerator_ && !enumerator_->counts()) {
    --journal->tally.schedules;
    journal->tally.operations = operations;
    return;
  }
  judge();
  if (!runtime_.scheduler.abandoned()) runtime_.watcher.end({});
  journal->tally.steps += journal->step_count;
  journal->tally.work += journal->step_count + journal->calls.items().size();
}

void Runner::stop_choosing() {
  Scheduler& scheduler = runtime_.scheduler;
  if (!scheduler.side_by_side()) return;
  scheduler.use_chooser(false);
  if (fine_ || !scheduler.frozen().empty()) return;
  const auto steps = static_cast<std::uint32_t>(journal->step_count - runtime_.diverged_at());
  choice_steps_ = choice_steps_ != 0 ? (choice_steps_ + steps + 1) / 2 : steps;
}

bool Runner::spent() const {
  return used_ && (runtime_.scheduler.abandoned() || runtime_.scheduler.clock_runs_out());
}

bool Runner::rewind() {
  if (!used_) return true;
  if (runtime_.origin == nullptr || !runtime_.origin->restore()) return false;
  runtime_.rewind();
  used_ = false;
  return true;
}

void Runner::run(Thread& thread) {
  if (!runtime_.threads.was_started(thread.id)) return play(thread);
  if (Enumerator* const proof = runtime_.enumerating()) proof->goes_on(thread, Action::Kind::begin);
  const Threads::Task& task = runtime_.threads.task_of(thread.id);
  run_as_thread(thread, task.routine, task.argument);
}

void Runner::exit(Thread& thread) {
  Scheduler& scheduler = runtime_.scheduler;
  // A process that ends does not wait for its threads' destructors.
  if (dead_end_ || (scheduler.abandoned() && is_life(thread.position.call))) return;
  const bool has_storage = !thread.exit_handlers.empty() || !thread.specific.empty();
  if (has_storage) {
    scheduler.yield(thread, {StepKind::exit, 0});
    destroy_thread_storage(thread);
  }
  if (!runtime_.threads.was_started(thread.id)) {
    if (has_storage) scheduler.progress();
    finish(thread);
  }
  runtime_.detectors.thread_ends();
  runtime_.threads.ended(thread);
}

void Runner::wind_down() {
  over_ = true;
  over_at_ = journal->step_count;
  over_time_ = runtime_.scheduler.now();
  runtime_.scheduler.progress();
}

void Runner::stalled(Stall stall) {
  if (Enumerator* const proof = runtime_.enumerating()) {
    // Short of the limit, a proof's own rules see to loops.
    if (stall == Stall::suspected && !subject_.is_program()) return;
    if (stall != Stall::all_blocked && over_) {
      if (stall == Stall::suspected) return;
      obstruct("A thread that outlives the test neither ends nor waits.");
    }
    dead_end_ = stall == Stall::all_blocked && proof->is_dead_end();
    if (dead_end_) return runtime_.abandon();
  }
  if (over_ && !runtime_.scheduler.abandoned()) return outlast(stall);
  stuck(stall);
}

// Threads that outlive the test run on until they end, wait, poll or have used up the step limit.
void Runner::outlast(Stall stall) {
  Scheduler& scheduler = runtime_.scheduler;
  if (stall != Stall::all_blocked) {
    const std::uint64_t steps = journal->step_count - over_at_;
    const bool still = novelty_.look(runtime_).anything > 0;
    // One that mostly sleeps is a clock of some kind, and will not stop.
    const bool ticks = scheduler.now() - over_time_ > static_cast<Nanoseconds>(steps) * 10'000;
    if (!still && !ticks && steps < context_.options.step_limit) return scheduler.progress();
    if (!still) journal->tally.gaps.add(Gap::cut_short);
  }
  runtime_.threads.fail_if_crowded();
  leave_waiting();
}

void Runner::leave_waiting() {
  runtime_.watcher.poll();
  runtime_.watcher.end(runtime_.memory_of_threads());
  runtime_.abandon();
}

void Runner::let_time_pass(const Novelty::Quiet& quiet) {
  constexpr std::uint64_t kLongQuiet = 200'000;
  const std::uint64_t since = journal->step_count - hastened_at_;
  if (quiet.anything == 0 && std::min(quiet.shared, since) < kLongQuiet &&
      since < context_.options.step_limit) {
    return;
  }
  hastened_at_ = journal->step_count;
  runtime_.scheduler.hasten_time_out();
}

}  // namespace heddle::detail
