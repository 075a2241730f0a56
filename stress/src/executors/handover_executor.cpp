// Simulated threads as real threads, all asleep but one. A switch takes microseconds, but this
// runs on any processor, and a debugger sees every thread with its own stack.
#include <semaphore.h>

#include <array>

#include "executors/executor.hpp"
#include "executors/host.hpp"

namespace heddle::detail {
namespace {

class HandoverExecutor final : public Executor {
 public:
  explicit HandoverExecutor(Body body) : body_(std::move(body)) {
    for (sem_t& turn : turns_) sem_init(&turn, 0, 0);
    stay_on_this_processor();
  }

  void prepare(ThreadId thread) override {
    if (handles_[thread] == 0) create(thread);
  }

  void switch_to(ThreadId from, ThreadId to) override {
    sem_post(&turns_[to]);
    await_turn(from);
  }

 private:
  void create(ThreadId thread) {
    handles_[thread] = start_host(thread, [this, thread] {
      use_signal_stack(thread);
      await_turn(thread);
      live_for_ever(body_, thread);
    });
  }

  void await_turn(ThreadId thread) {
    while (sem_wait(&turns_[thread]) != 0) {
    }
  }

  Body body_;
  std::array<sem_t, kMaxThreads + 1> turns_{};
};

}  // namespace

std::unique_ptr<Executor> make_handover_executor(Executor::Body body) {
  return std::make_unique<HandoverExecutor>(std::move(body));
}

}  // namespace heddle::detail
