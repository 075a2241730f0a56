// Decides, at each yield point, which simulated thread takes the next step.
//
// The strategy chooses during the parallel part. The scheduler adds the rules that every strategy
// needs: blocked, frozen and spinning threads are no candidates, time passes when threads wait for
// it, and threads take fair turns when no call has returned for a long while. Those rules depend
// on the `Environment` alone, so a replay needs only the strategy's choices.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <vector>

#include "core/journal.hpp"
#include "core/thread.hpp"
#include "executors/executor.hpp"
#include "strategies/strategy.hpp"

namespace heddle::detail {

// What the simulated threads run. The scheduler calls it with the hooks off.
class Program {
 public:
  virtual ~Program() = default;

  virtual void run(Thread& thread) = 0;
  virtual void exit(Thread& thread) = 0;  // follows `run`, even one that was abandoned

  // These threads have exited, or have been frozen. May wake others.
  virtual void left(ThreadSet threads) = 0;

  // Shared memory has changed, and every thread stands at a yield point.
  virtual void between_steps() = 0;

  enum class Stall { suspected, out_of_steps, all_blocked };
  // No call is returning. For the last two, it must report a fault, `thaw` or `abandon`.
  virtual void stalled(Stall stall) = 0;
};

class Scheduler {
 public:
  struct Settings {
    bool real_threads = false;
    std::int64_t step_limit = 0;  // steps in which no call returns
    bool shows_changes = false;   // whether `Program::between_steps` is wanted
  };

  explicit Scheduler(const Settings& settings);

  // Readies threads 0 to `threads` - 1. Thread 0 goes first; the others start blocked.
  void begin(const Environment& environment, unsigned threads);
  void run(Program& program);

  // For the program.
  void use_strategy(Strategy* strategy);
  void start_call(Thread& thread, CallId call) const;
  void progress(std::int64_t allowance = 1);  // the step limit counts afresh, this many times over
  void wake(ThreadSet threads);
  void thaw();
  void abandon();  // every thread leaves `Program::run` without unwinding

  // A yield point: returns when it is `thread`'s turn to take the step `next`.
  void yield(Thread& thread, Step next) {
    thread.next = next;
    thread.plain_accesses = 0;
    if (++idle_ >= calm_until_ || thread.may_freeze) return give_way(thread);
    if (changed_) show_changes();
    if (strategy_ == nullptr) return count_step(thread);
    follow_strategy(thread);
  }
  void yield_plain(Thread& thread, Step next);  // before a plain access

  // Returns true once woken, and false at the deadline. Going on is the step `next`.
  bool block(Thread& thread, const Wait& wait, StepKind next = StepKind::resume);

  // The step just taken saw `value` at `address`; and it changed what is there.
  void saw(Thread& thread, std::uintptr_t address, std::uint64_t value) {
    if (thread.spin.observe(thread.caller, address, value) < environment_.patience) return;
    spinning_ |= only(thread.id);
    unsettle();
  }
  void changed(Thread& thread, std::uintptr_t address, std::uint64_t value = 0) {
    thread.change = {address, value};
    changed_ = settings_.shows_changes;
    if (spinning_ != 0) disturb_spinners(thread, address);
  }

  // Asks for `Program::between_steps` at the next yield point, whatever has changed.
  void look_again() { changed_ = true; }

  // Counts work done between yield points towards the step limit.
  void charge(std::int64_t steps) { idle_ += steps; }

  // Trades `steps` for the first of those that the strategy chose in this execution.
  void take_chosen(std::vector<PastStep>& steps) { chosen_.swap(steps); }

  [[nodiscard]] ThreadSet waiting_on(std::uintptr_t object) const;
  [[nodiscard]] ThreadSet live() const { return live_; }
  [[nodiscard]] ThreadSet blocked() const { return live_ & ~ready_; }
  [[nodiscard]] ThreadSet frozen() const { return frozen_; }
  [[nodiscard]] bool in_parallel_part() const { return strategy_ != nullptr; }
  [[nodiscard]] bool abandoned() const { return abandoned_; }
  [[nodiscard]] bool others_can_run(const Thread& thread) const {
    return (ready_ & ~frozen_ & ~spinning_ & ~only(thread.id)) != 0;
  }
  Thread& thread(ThreadId id) { return threads_[id]; }
  Thread& running() { return threads_[choice_.last]; }

  [[nodiscard]] Nanoseconds now() const { return now_; }
  void pass_time_until(Nanoseconds time);

 private:
  ThreadId live_once(ThreadId id);
  void give_way(Thread& thread);
  void follow_strategy(Thread& thread);
  void disturb_spinners(const Thread& thread, std::uintptr_t address);
  void show_changes();
  void freeze_if_due(const Thread& thread);
  void watch_progress();
  ThreadId choose();
  void remember(const Thread& chosen);
  ThreadId choose_fairly(ThreadSet runnable);
  [[nodiscard]] ThreadSet expiring(bool impatient) const;
  void grant(Thread& thread);

  static void count_step(Thread& thread) {
    Journal& record = *journal;
    ++thread.position.steps;
    thread.change.address = 0;
    ++record.step_count;
    record.beat();
    record.steps.add({static_cast<std::uint8_t>(thread.id), thread.next.kind});
  }

  // Who can run may have changed, so the next step goes through all the rules.
  void unsettle() { calm_until_ = 0; }

  Settings settings_;
  std::unique_ptr<Executor> executor_;
  std::vector<PastStep> chosen_;
  std::array<Thread, kMaxThreads> threads_;

  Program* program_ = nullptr;
  Strategy* strategy_ = nullptr;
  Environment environment_;
  Rng rng_;

  ThreadSet live_ = 0;
  ThreadSet ready_ = 0;
  ThreadSet timed_ = 0;  // blocked, with a deadline
  ThreadSet spinning_ = 0;
  ThreadSet frozen_ = 0;
  ThreadSet amid_plain_ = 0;
  Choice choice_{0, 0, threads_};  // the candidates at the last choice, and who was chosen
  Turn* turn_ = nullptr;  // the journal's record of the running turn, while the strategy chooses

  Nanoseconds now_ = 0;
  std::int64_t idle_ = 0;        // steps since a call returned
  std::int64_t calm_until_ = 0;  // below this many, no rule has a say and the candidates stand
  std::int64_t next_alarm_ = 0;
  std::int64_t limit_ = 0;
  std::uint32_t quantum_ = 0;
  bool changed_ = false;
  bool may_freeze_ = false;
  bool abandoned_ = false;
};

}  // namespace heddle::detail
