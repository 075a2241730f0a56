// Decides, at each yield point, which simulated thread takes the next step.
//
// The chooser picks while threads run side by side. The scheduler adds the rules that every
// strategy needs: blocked, frozen and spinning threads are no candidates, time passes when threads
// wait for it, and threads take fair turns when no call has returned for a long while. Those rules
// depend on the `Environment` alone, so a replay needs only what was chosen.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <utility>

#include "core/journal.hpp"
#include "core/thread.hpp"
#include "executors/executor.hpp"
#include "runtime/chooser.hpp"

namespace heddle::detail {

// What the simulated threads run. The scheduler calls it with the hooks off.
class Script {
 public:
  virtual ~Script() = default;

  virtual void run(Thread& thread) = 0;
  virtual void exit(Thread& thread) = 0;  // follows `run`, even one that was abandoned

  // These threads have exited, or have been frozen. May wake others.
  virtual void left(const ThreadSet& threads) = 0;

  // Shared memory has changed, and every thread stands at a yield point.
  virtual void between_steps() = 0;

  enum class Stall { suspected, out_of_steps, all_blocked };
  // No call is returning. For the last two, it must report a fault, `thaw` or `abandon`.
  virtual void stalled(Stall stall) = 0;

  // The code under test has called `exit(0)`. Returns, having called `abandon`, if it may.
  virtual void quits() = 0;
};

class Scheduler {
 public:
  struct Settings {
    bool real_threads = false;
    std::int64_t step_limit = 0;  // steps in which no call returns
    bool shows_changes = false;   // whether `Script::between_steps` is wanted
  };

  // Steps in which no call returns, after which the script hears of a suspected stall.
  static constexpr std::int64_t kSuspicious = 4000;

  Scheduler(const Settings& settings, Chooser& chooser);

  // Readies threads 0 to `threads` - 1. Thread 0 goes first; the others start blocked.
  void begin(const Environment& environment, unsigned threads);
  void run(Script& script);

  // Adds a thread, ready to run, under a number that no live thread has.
  Thread& add_thread(ThreadId id, CallId life);
  [[nodiscard]] Executor& executor() const { return *executor_; }
  [[nodiscard]] pthread_t handle_of(ThreadId id) const { return executor_->handle_of(id); }
  [[nodiscard]] Range storage_of(ThreadId id) const {
    return {handle_of(id) - storage_size_, handle_of(id)};
  }

  // For the script.
  void use_chooser(bool on);  // otherwise a thread runs until it waits
  void start_call(Thread& thread, CallId call) const;
  void progress(std::int64_t allowance = 1);  // the step limit counts afresh, this many times over
  void wake(const ThreadSet& threads);
  void thaw();
  void abandon();  // every thread leaves `Script::run` without unwinding
  [[noreturn]] void quit(Thread& thread);

  // A yield point: returns when it is `thread`'s turn to take the step `next`.
  void yield(Thread& thread, Step next) {
    thread.next = next;
    thread.plain_accesses = 0;
    if (++idle_ >= calm_until_ || thread.may_freeze) return give_way(thread);
    if (changed_) show_changes();
    if (!chooses_) return count_step(thread);
    follow_chooser(thread);
  }
  void yield_plain(Thread& thread, Step next);  // before a plain access

  // Returns true once woken, and false at the deadline. Going on is the step `next`.
  bool block(Thread& thread, const Wait& wait, StepKind next = StepKind::resume);

  // From now on the thread counts as waiting, though it goes on, until it is woken.
  void listen(Thread& thread, const Wait& wait) {
    thread.wait = wait;
    listening_.add(thread.id);
  }
  [[nodiscard]] bool listens(ThreadId id) const { return listening_.has(id); }

  // The step just taken saw `value` at `address`; and it changed what is there.
  void saw(Thread& thread, std::uintptr_t address, std::uint64_t value) {
    const std::uint32_t rounds = thread.spin.observe(thread.caller, address, value);
    if (rounds + 1 >= environment_.patience) end_round(thread, rounds);
  }
  void changed(Thread& thread, std::uintptr_t address, std::uint64_t value = 0) {
    thread.change = {address, value};
    changed_ = settings_.shows_changes;
    if (!spinning_.empty()) disturb_spinners(thread, address);
  }

  // Asks for `Script::between_steps` at the next yield point, whatever has changed.
  void look_again() { changed_ = true; }

  // Counts work done between yield points towards the step limit.
  void charge(std::int64_t steps) { idle_ += steps; }

  [[nodiscard]] ThreadSet waiting_on(std::uintptr_t object) const;
  [[nodiscard]] const ThreadSet& live() const { return live_; }
  [[nodiscard]] ThreadSet blocked() const { return live_ - ready_; }
  [[nodiscard]] const ThreadSet& frozen() const { return frozen_; }
  [[nodiscard]] bool side_by_side() const { return chooses_; }
  [[nodiscard]] bool abandoned() const { return abandoned_; }
  [[nodiscard]] std::int64_t idle() const { return idle_; }
  [[nodiscard]] bool others_can_run(const Thread& thread) const {
    return !(ready_ - frozen_ - spinning_).without(thread.id).empty();
  }
  Thread& thread(ThreadId id) { return threads_[id]; }
  Thread& running() { return threads_[choice_.last]; }

  // The clock goes on from one execution to the next, since globals may remember it.
  [[nodiscard]] Nanoseconds now() const { return now_; }
  void pass_time_until(Nanoseconds time);
  void hasten_time_out();  // the next one, if any, is due now
  [[nodiscard]] bool clock_runs_out() const;
  void rewind_clock();

 private:
  // A loop that is being let run out.
  struct Sprint {
    using Place = std::pair<std::uintptr_t, std::uintptr_t>;  // a step's code and address

    ThreadId thread = kNobody;
    std::uintptr_t loop = 0;
    std::uint32_t rounds = 0;
    std::uint32_t steps = 0;
    std::size_t known = 0;
    std::array<Place, 16> places = {};
  };

  bool stands_still(Thread& thread) const;
  void end_round(Thread& thread, std::uint32_t rounds);
  void end_sprint_round(Thread& thread);
  void end_sprint(Thread& thread, bool ended);
  bool sprints(Thread& thread);

  ThreadId live_once(ThreadId id);
  void enlist(ThreadId id, bool first_life);
  void give_way(Thread& thread);
  void follow_chooser(Thread& thread);
  void switch_to(Thread& thread, ThreadId next);
  void disturb_spinners(const Thread& thread, std::uintptr_t address);
  void show_changes();
  void freeze_if_due(const Thread& thread);
  void watch_progress();
  ThreadId choose();
  ThreadId choose_fairly(const ThreadSet& runnable);
  [[nodiscard]] const Thread* next_to_expire() const;
  [[nodiscard]] ThreadSet expiring(bool stuck) const;

  static void count_step(Thread& thread) {
    Journal& record = *journal;
    ++thread.position.steps;
    thread.moves += thread.next.kind != StepKind::resume && thread.next.kind != StepKind::exit;
    thread.change.address = 0;
    ++record.step_count;
    record.beat();
    record.steps.add({static_cast<std::uint8_t>(thread.id), thread.next.kind});
  }

  // Who can run may have changed, so the next step goes through all the rules.
  void unsettle() { calm_until_ = 0; }

  Settings settings_;
  Chooser& chooser_;
  std::unique_ptr<Executor> executor_;
  std::array<Thread, kMaxThreads> threads_;

  Script* script_ = nullptr;
  Environment environment_;
  Rng rng_;

  ThreadSet live_;
  ThreadSet ready_;
  ThreadSet timed_;  // blocked, with a deadline
  ThreadSet listening_;
  ThreadSet spinning_;
  ThreadSet frozen_;
  Choice choice_{{}, 0, threads_};  // the candidates at the last choice, and who was chosen
  unsigned amid_plain_ = 0;         // threads that stand before a plain access

  Sprint sprint_;
  std::size_t storage_size_;

  Nanoseconds now_ = 0;
  std::int64_t idle_ = 0;        // steps since a call returned
  std::int64_t calm_until_ = 0;  // below this many, no rule has a say and the candidates stand
  std::int64_t next_alarm_ = 0;
  std::int64_t limit_ = 0;
  std::uint32_t quantum_ = 0;
  bool chooses_ = false;
  bool changed_ = false;
  bool may_freeze_ = false;
  bool abandoned_ = false;
  bool has_added_ = false;  // the code under test has started a thread
};

}  // namespace heddle::detail
