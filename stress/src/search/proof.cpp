#include "search/proof.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <list>

#include "search/blocks.hpp"
#include "search/interrupt.hpp"
#include "search/proof_worker.hpp"

namespace heddle::detail {
namespace {

using Clock = std::chrono::steady_clock;

// A task that has run for less is not worth two forks.
constexpr std::chrono::milliseconds kWorthCutting(60);

// A survey has one run for so many executions that are done, within these bounds.
constexpr std::uint64_t kDonePerSurveyed = 32;
constexpr std::uint64_t kSmallestSurvey = 256;
constexpr std::uint64_t kLargestSurvey = 40'000;

struct Task {
  Assignment scenarios;
  std::vector<Agenda::Entry> entries = {};
  std::vector<Action> actions = {};
  Tally tally = {};
  bool running = false;

  [[nodiscard]] bool is_done() const {
    return !running && entries.empty() && scenarios.next == scenarios.end;
  }

  // Gives up the later half of its work, if it has two.
  std::optional<Task> cut() {
    if (const std::uint64_t whole = scenarios.end - scenarios.next;
        whole > (entries.empty() ? 1 : 0)) {
      const std::uint64_t middle = scenarios.next + whole / 2;
      return Task{{0, middle, std::exchange(scenarios.end, middle)}};
    }
    if (entries.size() < 2) return std::nullopt;
    // The oldest entries are the heaviest.
    const auto middle = entries.begin() + static_cast<std::ptrdiff_t>((entries.size() + 3) / 4);
    auto split = actions.begin();
    for (auto entry = entries.begin(); entry != middle; ++entry)
      split += static_cast<std::ptrdiff_t>(entry->actions);
    Task later{{scenarios.current, 0, 0}, {entries.begin(), middle}, {actions.begin(), split}};
    entries.erase(entries.begin(), middle);
    actions.erase(actions.begin(), split);
    return later;
  }
};

class Prover {
 public:
  Prover(const Context& context, const std::function<void(const ProofProgress&)>& on_progress)
      : context_(context),
        on_progress_(on_progress),
        workers_(context.options.jobs),
        slots_(context.options.jobs),
        allowance_(context.options.schedules.value_or(kEndless)) {}

  Proof run() {
    if (const std::optional<ScenarioSize> largest = size_to_prove(context_)) {
      proof_.through = std::ranges::all_of(sizes_up_to(*largest),
                                           [&](ScenarioSize size) { return run_size(size); });
    } else {
      proof_.through = run_batch({context_.subject.given_scenarios(),
                                  [&](std::uint64_t number) { return plan_of(context_, number); }},
                                 std::nullopt);
    }
    return std::move(proof_);
  }

 private:
  struct Slot {
    Shared<Desk> desk;
    std::optional<std::list<Task>::iterator> task;
    Clock::time_point since;
  };

  bool run_size(ScenarioSize size) {
    const SmallScenarios scenarios(context_.subject, size, context_.seed);
    if (scenarios.too_many()) {
      Finding& obstacle = proof_.search.fault.emplace();
      obstacle.kind = FaultKind::uncontrolled;
      obstacle.summary =
          fmt::format("There are over two million scenarios of {} x {}.", size.threads, size.ops);
      return false;
    }
    const auto plan = [&](std::uint64_t number) { return scenarios.plan(number); };
    if (!run_batch({scenarios.count(), plan}, size)) return false;
    proof_.finished.push_back(size);
    return true;
  }

  bool run_batch(const Batch& batch, std::optional<ScenarioSize> size) {
    const Clock::time_point begun = Clock::now();
    tasks_ = {{{0, 0, batch.count}}};
    part_ = surveyed_ = 0;
    survey_runs_ = 0;
    for (Clock::time_point shown = begun;;) {
      const Clock::time_point now = Clock::now();
      proof_.search.interrupted = interrupted();
      const bool stopping = proof_.search.interrupted ||
                            (context_.options.time && now - start_ >= *context_.options.time);
      if (!stopping) start_tasks(batch);
      if (std::ranges::none_of(workers_, &Worker::running)) break;
      pause_tasks(stopping, now);
      Worker::tend(workers_);
      for (std::size_t i = 0; i < slots_.size(); ++i) {
        if (slots_[i].task && !workers_[i].running()) collect(i, batch);
      }
      if (on_progress_ && now - shown > std::chrono::milliseconds(200)) {
        shown = now;
        if (!stopping && runs_to_survey() > 4 * survey_runs_) survey(batch, false);
        on_progress_(progress(size, now - begun));
      }
    }
    for (const Task& task : tasks_) proof_.search.tally += task.tally;
    if (proof_.search.fault) return false;
    if (!std::ranges::all_of(tasks_, &Task::is_done)) {
      const std::chrono::nanoseconds elapsed = Clock::now() - begun;
      if (!proof_.search.interrupted && runs_to_survey() != 0) survey(batch, true);
      proof_.cut_off = progress(size, elapsed);
      return false;
    }
    proof_.scenarios += batch.count;
    return true;
  }

  void start_tasks(const Batch& batch) {
    auto task = tasks_.begin();
    for (std::size_t i = 0; i < slots_.size() && allowance_ > 0; ++i) {
      while (task != tasks_.end() && (task->running || task->is_done())) ++task;
      if (task == tasks_.end()) return;
      if (slots_[i].task) continue;
      slots_[i].desk.reset();
      Desk& desk = *slots_[i].desk;
      desk.scenarios = task->scenarios;
      allowance_ -= desk.most_executions = (allowance_ - 1) / slots_.size() + 1;
      desk.agenda.divide_among(context_.options.shard, context_.options.shards);
      for (const Agenda::Entry& entry : task->entries) desk.agenda.entries.add(entry);
      for (const Action& action : task->actions) desk.agenda.actions.add(action);
      task->running = true;
      slots_[i].task = task;
      slots_[i].since = Clock::now();
      workers_[i].start([&] { work_on_proof(context_, batch, desk); },
                        {context_.options.hang_time});
    }
  }

  void pause_tasks(bool stopping, Clock::time_point now) {
    auto idle = std::ranges::count(workers_, false, &Worker::running);
    for (std::size_t i = 0; i < slots_.size(); ++i) {
      if (!slots_[i].task) continue;
      if (stopping || (now - slots_[i].since > kWorthCutting && idle-- > 0))
        slots_[i].desk->pause = true;
      if (stopping) workers_[i].journal().stop = true;
    }
  }

  void collect(std::size_t i, const Batch& batch) {
    const auto task = *std::exchange(slots_[i].task, std::nullopt);
    Desk& desk = *slots_[i].desk;
    Journal& ended = workers_[i].journal();
    task->running = false;
    task->tally += ended.tally;
    task->scenarios = desk.scenarios;
    task->entries.assign(desk.agenda.entries.items().begin(), desk.agenda.entries.items().end());
    task->actions.assign(desk.agenda.actions.items().begin(), desk.agenda.actions.items().end());
    allowance_ += desk.most_executions - std::min(desk.most_executions, ended.tally.schedules);
    part_ += desk.agenda.finished;
    proof_.border += desk.agenda.border;
    proof_.search.outcomes.add_stored(ended);
    if (ended.fault != FaultKind::none) return note_fault(i, task, batch);
    if (!desk.pause) return;
    if (std::optional<Task> later = task->cut()) tasks_.insert(std::next(task), std::move(*later));
  }

  void keep_fault(const Worker& worker, const Desk& desk, const Batch& batch) {
    const Journal& ended = worker.journal();
    // The test's own generators may be what failed, so they are not run here again.
    Finding& fault = proof_.search.fault.emplace(read_finding(
        context_.subject, ended.generating ? Plan{} : batch.plan(desk.scenarios.current), worker));
    if (ended.generating && is_failure(fault.kind)) {
      fault.kind = FaultKind::misuse;
      fault.summary.insert(0, "while drawing arguments: ");
    }
    proof_.graph.assign(desk.agenda.executed.items().begin(), desk.agenda.executed.items().end());
  }

  void note_fault(std::size_t i, std::list<Task>::iterator task, const Batch& batch) {
    keep_fault(workers_[i], *slots_[i].desk, batch);
    *task = {.scenarios = {}, .tally = task->tally};
    for (auto later = std::next(task); later != tasks_.end(); later = tasks_.erase(later)) {
      const auto slot = std::ranges::find(slots_, std::optional(later), &Slot::task);
      if (slot == slots_.end()) continue;
      workers_[static_cast<std::size_t>(slot - slots_.begin())].kill();
      slot->task.reset();
    }
  }

  // Of the batch in hand.
  [[nodiscard]] std::uint64_t executions() const {
    std::uint64_t sum = 0;
    for (const Task& task : tasks_) sum += task.tally.schedules;
    for (std::size_t i = 0; i < slots_.size(); ++i) {
      if (slots_[i].task) sum += workers_[i].journal().tally.schedules;
    }
    return sum;
  }

  [[nodiscard]] std::uint64_t runs_to_survey() const {
    const std::uint64_t runs = std::min(executions() / kDonePerSurveyed, kLargestSurvey);
    return runs >= kSmallestSurvey ? runs : 0;
  }

  // A rare scenario may have most of the executions. A sample of all would miss it, but the search
  // stays in it, so the one in hand gets a sample of its own. Only the `last` survey keeps a
  // failure that it meets, or the result would depend on a terminal.
  void survey(const Batch& batch, bool last) {
    std::vector<Assignment> samples = {{0, 0, batch.count}};
    const auto task = std::ranges::find(tasks_, false, &Task::is_done);
    if (batch.count > 1 && task != tasks_.end()) {
      const auto slot = std::ranges::find(slots_, std::optional(task), &Slot::task);
      const std::uint64_t in_hand =
          (slot != slots_.end() ? slot->desk->scenarios : task->scenarios).current;
      samples.push_back({0, in_hand, in_hand + 1});
    }
    survey_runs_ = runs_to_survey();
    surveyed_ = 0;
    for (const Assignment& sample : samples) {
      Worker worker;
      const Shared<Desk> desk;
      desk->scenarios = sample;
      desk->most_executions = survey_runs_ / samples.size();
      const FaultKind fault =
          worker.run([&] { survey_proof(context_, batch, *desk); }, {context_.options.hang_time});
      surveyed_ = std::max(surveyed_, desk->surveyed.value_or(0) / context_.options.shards);
      if (last && is_failure(fault)) return keep_fault(worker, *desk, batch);
    }
  }

  // The agendas' weights tell less than a survey, unless that has been outrun.
  [[nodiscard]] ProofProgress progress(std::optional<ScenarioSize> size,
                                       std::chrono::nanoseconds elapsed) const {
    ProofProgress now{size, executions(), part_, elapsed};
    for (const Slot& slot : slots_) {
      if (slot.task) now.part += slot.desk->agenda.finished;
    }
    if (const auto done = static_cast<double>(now.executions); surveyed_ > done)
      now.part = done / surveyed_;
    return now;
  }

  const Context& context_;
  const std::function<void(const ProofProgress&)>& on_progress_;
  std::vector<Worker> workers_;
  std::vector<Slot> slots_;
  Clock::time_point start_ = Clock::now();
  std::uint64_t allowance_;  // executions that no running worker has been promised
  std::list<Task> tasks_;
  double part_ = 0;
  std::uint64_t survey_runs_ = 0;
  double surveyed_ = 0;
  Proof proof_;
};

}  // namespace

std::optional<ScenarioSize> size_to_prove(const Context& context) {
  if (context.subject.given_scenarios() != 0) return std::nullopt;
  return ScenarioSize{context.options.threads.value_or(2), context.options.ops.value_or(2)};
}

Proof prove(const Context& context, const std::function<void(const ProofProgress&)>& on_progress) {
  return Prover(context, on_progress).run();
}

}  // namespace heddle::detail
