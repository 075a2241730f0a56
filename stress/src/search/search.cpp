#include "search/search.hpp"

#include <algorithm>
#include <map>

#include "search/blocks.hpp"
#include "search/interrupt.hpp"
#include "search/reach.hpp"

namespace heddle::detail {
namespace {

constexpr std::uint64_t kNone = ~std::uint64_t{0};

Worker::Watchdog watchdog(const Context& context) {
  return {context.options.hang_time, context.options.mode == Mode::threads};
}

class Supervisor {
 public:
  Supervisor(const Context& context, std::span<const Find> inherited)
      : context_(context),
        inherited_(inherited),
        reaches_(context),
        workers_(context.options.jobs),
        bookmarks_(context.options.jobs),
        blocks_(context.options.jobs, kNone),
        next_block_(context.options.shard) {}

  Search run(const OnProgress& on_progress) {
    const Clock::time_point start = Clock::now();
    Clock::time_point shown = start;
    for (;;) {
      if (!stopping_) start_blocks();
      if (std::ranges::none_of(workers_, &Worker::running)) break;
      Worker::tend(workers_);
      collect();

      const Clock::time_point now = Clock::now();
      if (interrupted()) return interrupt();
      stopping_ = context_.options.time && now - start >= *context_.options.time;
      // Blocks below a failure run to their end, since one of them may hold an earlier one.
      for (Worker& worker : workers_) {
        if (stopping_ && !result_.fault && worker.running()) worker.journal().stop = true;
      }
      if (on_progress && now - shown > std::chrono::milliseconds(200)) {
        shown = now;
        on_progress(so_far(), now - start);
      }
    }
    for (const auto& [block, tally] : ahead_) result_.tally += tally;
    result_.limits = reaches_.limits();
    return std::move(result_);
  }

 private:
  using Clock = std::chrono::steady_clock;

  [[nodiscard]] std::uint64_t total() const {
    return context_.options.schedules.value_or(kEndless);
  }

  void start_blocks() {
    for (std::size_t i = 0; i < workers_.size() && !result_.fault; ++i) {
      const std::uint64_t first = first_of_block(context_, next_block_);
      if (workers_[i].running() || first >= total()) continue;
      // A free-running block is one schedule, too few to find a pace in.
      const Pace pace = context_.options.mode == Mode::threads ? bookmarks_[i]->pace : Pace();
      bookmarks_[i].reset();
      bookmarks_[i]->pace = pace;
      bookmarks_[i]->block = blocks_[i] = next_block_;
      bookmarks_[i]->index = first;
      bookmarks_[i]->heritage.finds = inherited_;
      reaches_.bequeath(next_block_, bookmarks_[i]->heritage);
      next_block_ += context_.options.shards;
      start(i);
    }
  }

  void start(std::size_t i) {
    workers_[i].start([&] { run_block(context_, *bookmarks_[i], total(), false); },
                      watchdog(context_));
  }

  void collect() {
    for (std::size_t i = 0; i < workers_.size(); ++i) {
      if (blocks_[i] == kNone || workers_[i].running()) continue;
      const Journal& ended = workers_[i].journal();
      Tally& tally = ahead_[blocks_[i]] += ended.tally;
      result_.outcomes.add_stored(ended);
      if (ended.spent && (!stopping_ || result_.fault)) {
        start(i);
        continue;
      }
      blocks_[i] = kNone;
      result_.harvest.add(bookmarks_[i]->learner, !context_.options.corpus.empty());
      result_.last_schedule = std::max(result_.last_schedule, bookmarks_[i]->index - 1);
      if (ended.fault == FaultKind::none) continue;
      tally.steps += ended.step_count;
      note_fault(workers_[i], *bookmarks_[i]);
    }
    // What lies below every running block can no longer come after a failure.
    const std::uint64_t lowest_running = std::ranges::min(blocks_);
    for (; !ahead_.empty() && ahead_.begin()->first < lowest_running;
         ahead_.erase(ahead_.begin())) {
      result_.tally += ahead_.begin()->second;
    }
  }

  void note_fault(const Worker& worker, const Bookmark& started_at) {
    Journal& ended = worker.journal();
    const std::uint64_t block = started_at.block;
    result_.place = {block,
                     started_at.index + std::max<std::uint64_t>(ended.tally.schedules, 1) - 1,
                     started_at.heritage};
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
    Tally sum = result_.tally;
    for (const auto& [block, tally] : ahead_) sum += tally;
    for (std::size_t i = 0; i < workers_.size(); ++i) {
      if (blocks_[i] == kNone) continue;
      Tally running = workers_[i].journal().tally;
      running.schedules -= std::min<std::uint64_t>(running.schedules, 1);
      sum += running;
    }
    return sum;
  }

  Search interrupt() {
    for (Worker& worker : workers_) worker.kill();
    result_.harvest.give_up_sites();
    result_.tally = so_far();
    result_.interrupted = true;
    return std::move(result_);
  }

  const Context& context_;
  std::span<const Find> inherited_;
  Reaches reaches_;
  std::vector<Worker> workers_;
  std::vector<Shared<Bookmark>> bookmarks_;
  std::vector<std::uint64_t> blocks_;  // what each worker runs
  std::uint64_t next_block_;
  std::map<std::uint64_t, Tally> ahead_;  // finished, while a lower block is still running
  bool stopping_ = false;
  Search result_;
};

}  // namespace

Search search(const Context& context, const OnProgress& on_progress,
              std::span<const Find> inherited) {
  return Supervisor(context, inherited).run(on_progress);
}

std::vector<Execution> executions_before(const Context& context, ScheduleNumber number) {
  if (context.subject.is_program() || context.exhaustive()) return {};
  const Shared<Bookmark> bookmark;
  bookmark->block = number.block;
  bookmark->index = first_of_block(context, number.block);
  bookmark->heritage = number.heritage;
  Worker worker;
  do {
    worker.run([&] { run_block(context, *bookmark, number.index, true); }, watchdog(context));
  } while (worker.journal().spent);

  std::vector<Execution> executions;
  Journal& from = worker.journal();
  const auto part = []<class T>(std::span<T> all, std::size_t begin, std::size_t end) {
    return std::vector<T>(all.data() + begin, all.data() + end);
  };
  KeptSchedule before{};
  for (const KeptSchedule& kept : from.kept.items()) {
    executions.push_back(
        {plan_of(context, kept.scenario), kept.environment,
         part(from.kept_turns.items(), before.turns_end, kept.turns_end),
         part(from.kept_decisions.items(), before.decisions_end, kept.decisions_end)});
    before = kept;
  }
  return executions;
}

}  // namespace heddle::detail
