// Runs plans on simulated threads, and judges each execution. It lives in a worker; a fault ends
// the worker, and leaves the execution in the journal.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "execution/calls.hpp"
#include "execution/context.hpp"
#include "judge/judge.hpp"
#include "runtime/runtime.hpp"

namespace heddle::detail {

class ControlledRunner final : private Program {
 public:
  // One for each worker, which it lasts as long as.
  static ControlledRunner& create(const Context& context);

  // `plan` must last until the next one is loaded.
  void load(const Plan& plan);
  void execute(const Environment& environment, Strategy& strategy, std::uint64_t seed,
               bool trace = false);

  // Loads and executes exactly this.
  void follow(const Execution& execution, bool trace = false);

  // The steps that each call took when it last ran.
  [[nodiscard]] std::span<const std::uint32_t> call_steps() const { return call_steps_; }

  // Whether the last execution could have gone otherwise had freed memory been reused.
  [[nodiscard]] bool passed_up_reuse() const { return runtime_.heap.passed_up_reuse(); }

 private:
  explicit ControlledRunner(const Context& context);

  void run(Thread& thread) override;
  void exit(Thread& thread) override;
  void left(ThreadSet threads) override;
  void between_steps() override;
  void stalled(Stall stall) override;

  void build(Thread& thread);
  void perform(Thread& thread, std::uint32_t index);
  void take_down(Thread& thread);
  void await_stage(Thread& thread, std::uint32_t stage);
  void next_stage();
  bool waiting_is_right();

  const Context& context_;
  const Subject& subject_;
  Runtime runtime_;
  Judge judge_;
  Occupancy occupancy_;
  bool watches_idle_;

  const Plan* plan_ = nullptr;
  Stages stages_;
  std::vector<std::uint32_t> call_steps_;
  std::uint32_t parallel_steps_ = 0;  // an estimate, for strategies
  std::vector<PastStep> past_;

  Strategy* strategy_ = nullptr;
  void* object_ = nullptr;
  std::uint64_t clock_ = 0;  // counts calls and returns
  std::uint32_t stage_ = 0;
  std::uint64_t parallel_start_ = 0;  // the step count then
  bool fine_ = false;
  bool following_ = false;
  bool thorough_ = false;      // invariants run again even if their footprints are unchanged
  ThreadSet in_parallel_ = 0;  // have yet to finish the parallel part
  ThreadSet in_call_ = 0;
  ThreadSet at_gate_ = 0;  // wait for the stage in `gates_`
  std::array<std::uint32_t, kMaxThreads> gates_{};
};

}  // namespace heddle::detail
