#include "execution/free_running.hpp"

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <heddle/histories/recorder.hpp>
#include <mutex>
#include <thread>

#include "core/journal.hpp"
#include "execution/calls.hpp"
#include "executors/host.hpp"
#include "hooks/crashes.hpp"
#include "judge/judge.hpp"
#include "judge/results.hpp"
#include "plan/handles.hpp"
#include "runtime/jitter.hpp"

namespace heddle::detail {
namespace {

constexpr std::chrono::milliseconds kWatchPeriod{5};

std::uint64_t now() { return static_cast<std::uint64_t>(fenced_timestamp()); }

void stamp(CallRecord* record, std::uint64_t CallRecord::* moment) {
  if (record != nullptr) std::atomic_ref(record->*moment).store(now());
}

// As a thread's first thread_local, it is destroyed after all those of the code under test.
struct ExitStamp {
  ~ExitStamp() { stamp(record, &CallRecord::returned); }
  CallRecord* record;
};

class FreeRun {
 public:
  FreeRun(const Subject& subject, const Plan& plan, Watcher& watcher, std::uint64_t seed)
      : subject_(subject),
        watcher_(watcher),
        plan_(plan),
        seed_(seed),
        stages_(subject, plan),
        judge_(subject, Mode::threads),
        occupancy_(subject),
        lanes_(stages_.calls_of_thread.size()) {}

  void run() {
    clear_results(*journal, plan_, subject_.minds_overlaps);
    judge_.begin(plan_);
    judge_.explain(true);
    for (auto id = static_cast<ThreadId>(lanes_.size()); id-- > 0;) {  // thread 0 joins the others
      lanes_[id].thread = std::thread([this, id] { live(id); });
    }
    const bool finished = watch();
    for (Lane& lane : lanes_) {
      if (finished && lane.thread.joinable()) lane.thread.join();
      const std::scoped_lock lock(lane.tally_mutex);
      journal->tally += lane.tally;
    }
    watcher_.poll();
    if (finished) judge_.check(false);
  }

 private:
  struct alignas(64) Lane {
    std::thread thread;
    std::atomic<std::uint64_t> events = 0;  // odd during a call
    std::atomic<bool> idle = false;         // at a gate, or done
    std::mutex tally_mutex;
    Tally tally;
    Handles handles;
  };

  // Beats while calls return; the supervisor reports a run that stops beating. Returns false if the
  // threads have reason to wait for ever.
  bool watch() {
    std::unique_lock lock(mutex_);
    std::uint64_t seen = 0;
    bool judged = false;
    while (!changed_.wait_for(lock, kWatchPeriod, [&] { return stage_ > stages_.last; })) {
      const auto events = [&] {
        std::uint64_t total = stage_;
        for (const Lane& lane : lanes_) total += lane.events;
        return total;
      };
      if (const std::uint64_t total = events(); std::exchange(seen, total) != total) {
        journal->beat();
        judged = false;
      } else if (!judged && std::ranges::all_of(lanes_, [](const Lane& lane) {
                   return lane.idle || lane.events % 2 == 1;
                 })) {
        judged = true;
        if (judge_.waiting_is_right({}, false, now()) && events() == seen) return false;
      }
    }
    return true;
  }

  void live(ThreadId id) {
    use_signal_stack(id);
    watcher_.introduce(id);
    if (id != 0 && subject_.minds_overlaps) {
      thread_local const ExitStamp last{record_of(*journal, plan_, id, Errand::exit)};
    }
    try {
      if (id == 0) {
        Jitter delays(~seed_, started_);  // for any thread that it starts
        jitter = &delays;
        object_ = make_structure(subject_, plan_);
        lanes_[0].handles.make(subject_, object_, stages_.handles_of_thread[0]);
        jitter = nullptr;
        next_stage();
      }
      make_calls(id);
      if (id == 0) take_down();
    } catch (...) {
      fail_on_exception();
    }
    lanes_[id].idle = true;
  }

  void make_calls(ThreadId id) {
    Jitter delays(derive(seed_, id), started_);
    const std::vector<std::uint32_t>& calls = stages_.calls_of_thread[id];
    for (std::size_t n = 0; n < calls.size(); ++n) {
      const std::uint32_t stage = stages_.of_call[calls[n]];
      if (n == 0 || stage != stages_.of_call[calls[n - 1]]) await_stage(id, stage);
      if (n == 0 && id != 0) make_handles(id, delays);
      perform(lanes_[id], calls[n], delays);
      if (n + 1 < calls.size() && stages_.of_call[calls[n + 1]] == stage) continue;
      watcher_.release(id, reinterpret_cast<std::uintptr_t>(&finished_));
      if (stage != stages_.parallel || ++finished_ == stages_.parallel_threads.size()) {
        watcher_.acquire(id, reinterpret_cast<std::uintptr_t>(&finished_));
        next_stage();
      }
    }
    if (id == 0) return;
    stamp(record_of(*journal, plan_, id, Errand::exit), &CallRecord::called);
    jitter = &delays;
    lanes_[id].handles.destroy(subject_, object_);
    jitter = nullptr;
  }

  void make_handles(ThreadId id, Jitter& delays) {
    if (stages_.handles_of_thread[id] == 0) return;
    CallRecord* const record = record_of(*journal, plan_, id, Errand::set_up);
    stamp(record, &CallRecord::called);
    jitter = &delays;
    lanes_[id].handles.make(subject_, object_, stages_.handles_of_thread[id]);
    jitter = nullptr;
    stamp(record, &CallRecord::returned);
  }

  void perform(Lane& lane, std::uint32_t index, Jitter& delays) {
    const PlannedCall& call = plan_.calls[index];
    const BoundOperation& operation = subject_.operations[call.operation];
    if (!occupancy_.admit(operation, call)) {
      std::this_thread::yield();  // for a thread that takes values out
      if (!occupancy_.admit(operation, call)) return;
    }
    CallRecord& record = journal->calls.items()[index];
    delays.instrumented = delays.yielded = false;
    std::atomic_ref(record.called).store(now());
    ++lane.events;
    jitter = &delays;
    const Value result = lane.handles.invoke(operation, object_, call.args);
    jitter = nullptr;
    const std::uint64_t returned = now();
    watcher_.poll();
    if (operation.definition->result != ResultType::nothing) store_result(*journal, record, result);
    std::atomic_ref(record.returned).store(returned);
    ++lane.events;
    occupancy_.returned(operation, call, result);

    const std::scoped_lock lock(lane.tally_mutex);
    lane.tally.count_call(call.operation, delays.instrumented || sight().free_threads,
                          delays.yielded);
    lane.tally.steps += 1 + std::exchange(delays.steps, 0);
  }

  void take_down() {
    await_stage(0, stages_.last);
    for (ThreadId id = 1; id < lanes_.size(); ++id) lanes_[id].thread.join();
    lanes_[0].handles.destroy(subject_, object_);
    inspect_at_rest(subject_, plan_, object_);
    journal->phase = "while the structure was being destroyed";
    subject_.definition.destroy(object_);
    journal->phase = nullptr;
    next_stage();
  }

  void await_stage(ThreadId id, std::uint32_t stage) {
    lanes_[id].idle = true;
    {
      std::unique_lock lock(mutex_);
      changed_.wait(lock, [&] { return stage_ >= stage; });
      lanes_[id].idle = false;
    }
    if (stage != stages_.parallel) return;
    // Waking takes longer than a short scenario runs, so the threads set off together.
    ++arrived_;
    while (arrived_ < stages_.parallel_threads.size()) std::this_thread::yield();
  }

  void next_stage() {
    const std::scoped_lock lock(mutex_);
    if (++stage_ == stages_.parallel && stages_.parallel_threads.empty()) ++stage_;
    changed_.notify_all();
  }

  const Subject& subject_;
  Watcher& watcher_;
  FreeThreads started_;
  const Plan& plan_;
  std::uint64_t seed_;
  Stages stages_;
  Judge judge_;
  Occupancy occupancy_;
  std::vector<Lane> lanes_;
  void* object_ = nullptr;

  std::mutex mutex_;
  std::condition_variable changed_;
  std::uint32_t stage_ = 0;
  std::atomic<unsigned> arrived_ = 0;
  std::atomic<unsigned> finished_ = 0;
};

}  // namespace

void run_freely(const Context& context, const Plan& plan, std::uint64_t seed) {
  Watcher& watcher = choose_watcher(*new Watcher, context.watching());
  ++journal->tally.schedules;
  journal->environment.coins = seed;
  if (context.subject.is_program()) run_program_freely(context.subject, watcher, seed);
  // Never deleted: waiting threads still use it.
  (new FreeRun(context.subject, plan, watcher, seed))->run();
}

}  // namespace heddle::detail
