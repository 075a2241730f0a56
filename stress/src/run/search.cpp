#include "run/search.hpp"

#include <algorithm>
#include <map>

#include "plan/generator.hpp"
#include "run/controlled.hpp"
#include "run/free_running.hpp"
#include "run/interrupt.hpp"
#include "strategies/strategies.hpp"

namespace heddle::detail {
namespace {

using Clock = std::chrono::steady_clock;

constexpr std::uint64_t kNone = ~std::uint64_t{0};

// How a run is cut up. A free-running schedule has its scenario and its worker to itself.
struct Cut {
  explicit Cut(const Context& context)
      : per_scenario(context.options.mode == Mode::threads ? 1 : 16),
        per_block(context.options.mode == Mode::threads ? 1 : 2048) {}

  std::uint64_t per_scenario;
  std::uint64_t per_block;
};

Plan plan_of(const Context& context, std::uint64_t index) {
  return generate_plan(context.subject, context.options, context.seed,
                       index / Cut(context).per_scenario);
}

Worker::Watchdog watchdog(const Context& context) {
  return {context.options.hang_time, context.options.mode == Mode::threads};
}

void keep_schedule() {
  for (const Turn& turn : journal->turns.items()) journal->kept_turns.add(turn);
  journal->kept.add({journal->environment, journal->kept_turns.items().size()});
}

// Runs in the worker: the schedules from `first`, the start of a block, up to `end`.
void run_block(const Context& context, std::uint64_t first, std::uint64_t end, bool keep) {
  const std::uint64_t stream = derive(~context.seed, 0);
  if (context.options.mode == Mode::threads) {
    return run_freely(context.subject, *new Plan(plan_of(context, first)), derive(stream, first));
  }
  ControlledRunner& runner = ControlledRunner::create(context);
  const std::unique_ptr<Strategy> strategy = make_strategy(context.options.strategy);
  Plan plan;
  for (std::uint64_t index = first; index < end; ++index) {
    if (index != first && journal->stop.load(std::memory_order_relaxed)) return;
    if (index % Cut(context).per_scenario == 0) {
      journal->generating = true;
      runner.load(plan = plan_of(context, index));
      journal->generating = false;
    }
    const std::uint64_t seed = derive(stream, index);
    runner.execute(generate_environment(plan, context.required, runner.call_steps(), seed),
                   *strategy, scramble(seed));
    if (keep) keep_schedule();
  }
}

class Supervisor {
 public:
  explicit Supervisor(const Context& context)
      : context_(context),
        per_block_(Cut(context).per_block),
        workers_(context.options.jobs),
        blocks_(context.options.jobs, kNone),
        next_block_(context.options.shard) {}

  Search run(const OnProgress& on_progress) {
    const Clock::time_point start = Clock::now();
    Clock::time_point shown = start;
    for (bool stopping = false;;) {
      if (!stopping) start_blocks();
      if (std::ranges::none_of(workers_, &Worker::running)) break;
      Worker::tend(workers_);
      collect();

      const Clock::time_point now = Clock::now();
      if (interrupted()) return interrupt();
      stopping = context_.options.time && now - start >= *context_.options.time;
      // Blocks below a failure run to their end, since one of them may hold an earlier one.
      for (Worker& worker : workers_) {
        if (stopping && !result_.fault && worker.running()) worker.journal().stop = true;
      }
      if (on_progress && now - shown > std::chrono::milliseconds(200)) {
        shown = now;
        on_progress(so_far(), now - start);
      }
    }
    for (const auto& [block, tally] : ahead_) result_.tally += tally;
    return std::move(result_);
  }

 private:
  void start_blocks() {
    const std::uint64_t total = context_.options.schedules.value_or(kNone);
    for (std::size_t i = 0; i < workers_.size() && !result_.fault; ++i) {
      if (workers_[i].running() || next_block_ > (total - 1) / per_block_) continue;
      const std::uint64_t first = next_block_ * per_block_;
      const std::uint64_t end = first + std::min(per_block_, total - first);
      workers_[i].start([&] { run_block(context_, first, end, false); }, watchdog(context_));
      blocks_[i] = next_block_;
      next_block_ += context_.options.shards;
    }
  }

  void collect() {
    for (std::size_t i = 0; i < workers_.size(); ++i) {
      if (blocks_[i] == kNone || workers_[i].running()) continue;
      const std::uint64_t block = std::exchange(blocks_[i], kNone);
      const Journal& ended = workers_[i].journal();
      Tally& tally = ahead_[block] = ended.tally;
      if (ended.fault == FaultKind::none) continue;
      tally.steps += ended.step_count;
      note_fault(workers_[i], block);
    }
    // What lies below every running block can no longer come after a failure.
    const std::uint64_t lowest_running = std::ranges::min(blocks_);
    for (; !ahead_.empty() && ahead_.begin()->first < lowest_running;
         ahead_.erase(ahead_.begin())) {
      result_.tally += ahead_.begin()->second;
    }
  }

  void note_fault(const Worker& worker, std::uint64_t block) {
    Journal& ended = worker.journal();
    result_.index = block * per_block_ + std::max<std::uint64_t>(ended.tally.schedules, 1) - 1;
    // The test's own generators may be what failed, so they are not run here again.
    const bool planned = !ended.generating && ended.tally.schedules > 0;
    if (!planned && is_failure(ended.fault)) {
      ended.fault = FaultKind::misuse;
      ended.summary.assign("while drawing arguments: " + std::string(ended.summary.view()));
    }
    result_.fault =
        read_finding(context_.subject, planned ? plan_of(context_, result_.index) : Plan{}, worker);
    ahead_.erase(ahead_.upper_bound(block), ahead_.end());
    for (std::size_t i = 0; i < workers_.size(); ++i) {
      if (blocks_[i] == kNone || blocks_[i] < block) continue;
      workers_[i].kill();
      blocks_[i] = kNone;
    }
  }

  // The schedule that a running worker is in the middle of has not been checked.
  [[nodiscard]] Tally so_far() const {
    Tally total = result_.tally;
    for (const auto& [block, tally] : ahead_) total += tally;
    for (std::size_t i = 0; i < workers_.size(); ++i) {
      if (blocks_[i] == kNone) continue;
      Tally running = workers_[i].journal().tally;
      running.schedules -= std::min<std::uint64_t>(running.schedules, 1);
      total += running;
    }
    return total;
  }

  Search interrupt() {
    for (Worker& worker : workers_) worker.kill();
    result_.tally = so_far();
    result_.interrupted = true;
    return std::move(result_);
  }

  const Context& context_;
  std::uint64_t per_block_;
  std::vector<Worker> workers_;
  std::vector<std::uint64_t> blocks_;  // what each worker runs
  std::uint64_t next_block_;
  std::map<std::uint64_t, Tally> ahead_;  // finished, while a lower block is still running
  Search result_;
};

}  // namespace

Search search(const Context& context, const OnProgress& on_progress) {
  return Supervisor(context).run(on_progress);
}

std::vector<Execution> executions_before(const Context& context, std::uint64_t index) {
  const std::uint64_t first = index - index % Cut(context).per_block;
  Worker worker;
  worker.run([&] { run_block(context, first, index, true); }, watchdog(context));

  std::vector<Execution> executions;
  const std::span<const Turn> turns = worker.journal().kept_turns.items();
  std::size_t begin = 0;
  for (const KeptSchedule& kept : worker.journal().kept.items()) {
    const std::span<const Turn> own = turns.subspan(begin, kept.turns_end - begin);
    executions.push_back(
        {plan_of(context, first + executions.size()), kept.environment, {own.begin(), own.end()}});
    begin = kept.turns_end;
  }
  return executions;
}

}  // namespace heddle::detail
