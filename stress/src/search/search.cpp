#include "search/search.hpp"

#include <algorithm>
#include <map>

#include "search/blocks.hpp"
#include "search/interrupt.hpp"

namespace heddle::detail {
namespace {

constexpr std::uint64_t kNone = ~std::uint64_t{0};

Worker::Watchdog watchdog(const Context& context) {
  return {context.options.hang_time, context.options.mode == Mode::threads};
}

class Supervisor {
 public:
  explicit Supervisor(const Context& context)
      : context_(context),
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
  using Clock = std::chrono::steady_clock;

  void start_blocks() {
    const std::uint64_t total = context_.options.schedules.value_or(kEndless);
    for (std::size_t i = 0; i < workers_.size() && !result_.fault; ++i) {
      if (workers_[i].running() || first_of_block(context_, next_block_) >= total) continue;
      workers_[i].start([&] { run_block(context_, next_block_, total, false); },
                        watchdog(context_));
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
    result_.place = {block, first_of_block(context_, block) +
                                std::max<std::uint64_t>(ended.tally.schedules, 1) - 1};
    // The test's own generators may be what failed, so they are not run here again.
    const bool planned = !ended.generating && ended.tally.schedules > 0;
    if (!planned && is_failure(ended.fault)) {
      ended.fault = FaultKind::misuse;
      ended.summary.assign("while drawing arguments: " + std::string(ended.summary.view()));
    }
    result_.fault = read_finding(context_.subject,
                                 planned ? plan_of(context_, ended.scenario) : Plan{}, worker);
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

std::vector<Execution> executions_before(const Context& context, ScheduleNumber number) {
  Worker worker;
  worker.run([&] { run_block(context, number.block, number.index, true); }, watchdog(context));

  std::vector<Execution> executions;
  const std::span<const Turn> turns = worker.journal().kept_turns.items();
  std::size_t begin = 0;
  for (const KeptSchedule& kept : worker.journal().kept.items()) {
    const std::span<const Turn> own = turns.subspan(begin, kept.turns_end - begin);
    executions.push_back(
        {plan_of(context, kept.scenario), kept.environment, {own.begin(), own.end()}});
    begin = kept.turns_end;
  }
  return executions;
}

}  // namespace heddle::detail
