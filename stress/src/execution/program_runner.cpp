// A whole program: its body runs on thread 0, and starts any others itself.
#include <fmt/core.h>

#include "execution/runner.hpp"
#include "execution/stalls.hpp"
#include "hooks/threads.hpp"
#include "judge/outcomes.hpp"
#include "judge/results.hpp"

namespace heddle::detail {
namespace {

class ProgramRunner final : public Runner {
 public:
  explicit ProgramRunner(const Context& context) : Runner(context) {
    constexpr std::uint32_t kGuessedSteps = 24;
    start_afresh(kGuessedSteps);
  }

  // There is only one plan, with no calls.
  void load(const Plan&) override {}
  void sign_off() override { outcomes_.store(*journal); }
  [[nodiscard]] bool spent() const override { return true; }

 private:
  // In step limits: a run with no change to shared memory, and a run of any kind.
  static constexpr std::uint64_t kLongestUnchanged = 8;
  static constexpr std::uint64_t kLongestRun = 64;

  [[nodiscard]] unsigned threads() const override { return 1; }

  void prepare(const Environment&, Care) override {
    clear_results(*journal, Plan{});
    runtime_.scheduler.start_call(runtime_.scheduler.thread(0), life_of(0, 0));
    runtime_.scheduler.progress();
    runtime_.threads.make_joinable(0);
    returned_ = false;
  }

  void play(Thread& thread) override {
    const auto body = [](void* self) -> void* {
      const std::optional<Value> outcome =
          static_cast<ProgramRunner*>(self)->subject_.definition.program();
      const Inside inside;
      if (outcome) store_result(*journal, journal->calls.items().back(), *outcome);
      return nullptr;
    };
    returned_ = run_as_thread(thread, body, this);
  }

  // After a `pthread_exit` in the body, the process would wait for all its threads.
  void left(const ThreadSet& threads) override {
    if (returned_ && threads.has(0) && !runtime_.scheduler.abandoned()) wind_down();
  }

  void between_steps() override {}
  void quits() override {
    if (runtime_.enumerating() != nullptr && runtime_.scheduler.live().several())
      obstruct("The program exits while other threads run, which a proof has no model of.");
    leave_waiting();
  }

  // No calls return in a program, so a state that is new is the sign of progress.
  void stuck(Stall stall) override {
    if (stall == Stall::all_blocked) fail_on_stall(runtime_, subject_, Plan{}, true, {});
    const std::uint64_t limit = context_.options.step_limit;
    const Novelty::Quiet quiet = novelty_.look(runtime_);
    if (quiet.anything >= limit || quiet.shared >= kLongestUnchanged * limit) {
      fail_on_stall(runtime_, subject_, Plan{}, false, {});
    }
    if (journal->step_count >= kLongestRun * limit) {
      fail(FaultKind::uncontrolled,
           fmt::format("The program was still changing memory after {} times --step-limit. If it "
                       "does end, raise that or shorten its loops.",
                       kLongestRun));
    }
    let_time_pass(quiet);
    runtime_.scheduler.progress();
  }

  void judge() override {
    bool instrumented = false;
    bool yielded = false;
    for (ThreadId id = 0; id < runtime_.threads.used(); ++id) {
      instrumented = instrumented || runtime_.scheduler.thread(id).instrumented;
      yielded = yielded || runtime_.scheduler.thread(id).yielded;
    }
    journal->tally.count_run(0, instrumented || !sight().own_memory, yielded);
    if (auto outcome = load_result(*journal, journal->calls.items().back())) {
      outcomes_.add(std::move(*outcome));
    }
  }

  Outcomes outcomes_;
  bool returned_ = false;
};

}  // namespace

Runner* make_program_runner(const Context& context) { return new ProgramRunner(context); }

}  // namespace heddle::detail
