// Runs executions on simulated threads. It has all that is common to a scenario and a whole
// program: the lives of threads, those that the code starts included, and what one execution leaves
// for the next. It lives in a worker; a fault ends the worker, and leaves the execution in the
// journal.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "execution/context.hpp"
#include "execution/novelty.hpp"
#include "memory/origin.hpp"
#include "runtime/runtime.hpp"

namespace heddle::detail {

class Runner : protected Script {
 public:
  // How closely an execution is watched.
  enum class Care {
    quick,   // short cuts are allowed in most
    exact,   // in none
    traced,  // and each step is logged
  };

  // One for each worker, which it lasts as long as. Being able to rewind has a cost at the start.
  static Runner& create(const Context& context, bool may_rewind = false);

  // `plan` must last until the next one is loaded.
  virtual void load(const Plan& plan) = 0;
  void execute(const Environment& environment, Strategy& strategy, std::uint64_t seed,
               Care care = Care::quick);

  // The loaded plan has a long part before, and other plans of this number have the same. Each
  // execution of it must follow a rewind. It may then start from a checkpoint, and invariants
  // between steps are checked only in the parallel part.
  virtual void share_start(std::uint64_t /*number*/) {}

  // From now on, executions are a proof's. Each needs what this returns for its strategy.
  virtual Enumerator& enumerate(Agenda& agenda);

  // Loads and executes exactly this.
  void follow(const Execution& execution, bool trace = false);

  // Leaves in the journal what has been gathered from all executions.
  virtual void sign_off() {}

  // What the last execution left behind would make the next one wrong.
  [[nodiscard]] virtual bool spent() const;
  // The executions so far have changed something that the next could see.
  [[nodiscard]] bool left_a_mark() const { return runtime_.left_a_mark(); }
  // Undoes both. False if that takes a fresh worker.
  virtual bool rewind();

  // The steps that each call took when it last ran.
  [[nodiscard]] virtual std::span<const std::uint32_t> call_steps() const { return {}; }

  // Whether the last execution could have gone otherwise had freed memory been reused.
  [[nodiscard]] bool passed_up_reuse() const { return runtime_.heap.passed_up_reuse(); }

 protected:
  explicit Runner(const Context& context);

  // Readies an execution, in which `threads()` threads are given and each runs `play`.
  [[nodiscard]] virtual unsigned threads() const = 0;
  virtual void prepare(const Environment& environment, Care care) = 0;
  virtual void play(Thread& thread) = 0;
  virtual void finish(Thread&) {}  // follows its `play` and its thread_local destructors
  virtual void stuck(Stall stall) = 0;
  virtual void judge() = 0;

  // Forgets what is known of earlier executions, but for a guess at the number of choices.
  void start_afresh(std::uint32_t guessed_steps);

  // Stops choosing, until the code starts a thread.
  void stop_choosing();

  // The test is over, but for any threads that it has left running.
  void wind_down();

  // Ends the execution with threads still in the middle of something.
  void leave_waiting();

  // Whether the threads have got nowhere for so long that a time-out must be what they wait for.
  void let_time_pass(const Novelty::Quiet& quiet);

  const Context& context_;
  const Subject& subject_;
  Runtime runtime_;
  Novelty novelty_;

 private:
  void run(Thread& thread) final;
  void exit(Thread& thread) final;
  void stalled(Stall stall) final;
  void outlast(Stall stall);

  std::unique_ptr<Enumerator> enumerator_;
  bool dead_end_ = false;  // the execution does not count, and is being left
  std::vector<PastStep> past_;
  std::uint32_t guessed_steps_ = 0;
  std::uint32_t choice_steps_ = 0;  // an estimate of those that the strategy picks
  bool fine_ = false;
  bool used_ = false;  // since the start, or the last rewind
  bool over_ = false;
  std::uint64_t over_at_ = 0;  // the step count then
  Nanoseconds over_time_ = 0;
  std::uint64_t hastened_at_ = 0;
};

Runner* make_scenario_runner(const Context& context);
Runner* make_program_runner(const Context& context);

}  // namespace heddle::detail
