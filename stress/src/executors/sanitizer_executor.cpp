// Simulated threads under the real ThreadSanitizer. They hand over through bare futexes, which the
// sanitizer does not see, so the only order that it knows of is the one that the code under test
// makes. Each execution has new threads, since the sanitizer keeps its state in their storage.
#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <array>
#include <cstdint>
#include <thread>
#include <utility>

#include "core/sanitizer.hpp"
#include "executors/executor.hpp"
#include "executors/host.hpp"

namespace heddle::detail {
namespace {

class SanitizerExecutor final : public Executor {
 public:
  explicit SanitizerExecutor(Body body) : body_(std::move(body)) { stay_on_this_processor(); }

  void prepare(ThreadId thread) override {
    std::thread& host = hosts_[thread];
    if (host.joinable() && !std::exchange(has_run_[thread], false)) return;
    if (host.joinable()) host.join();
    host = std::thread([this, thread] {
      sanitizer::hide();
      sanitizer::introduce(thread);
      use_signal_stack(thread);
      await_turn(thread);
      has_run_[thread] = true;
      give_turn(body_(thread));
      sanitizer::show();
    });
    handles_[thread] = host.native_handle();
  }

  void run() override {
    switch_to(kDriver, 0);
    for (std::thread& host : hosts_) {
      if (host.joinable()) host.join();
    }
    has_run_ = {};
  }

  void switch_to(ThreadId from, ThreadId to) override {
    give_turn(to);
    await_turn(from);
  }

 private:
  // Built-ins, since the linker may have chosen instrumented copies of std::atomic's members.
  void give_turn(ThreadId thread) {
    __atomic_store_n(&turns_[thread], 1, __ATOMIC_SEQ_CST);
    syscall(SYS_futex, &turns_[thread], FUTEX_WAKE_PRIVATE, 1);
  }

  void await_turn(ThreadId thread) {
    while (__atomic_exchange_n(&turns_[thread], 0, __ATOMIC_SEQ_CST) == 0) {
      syscall(SYS_futex, &turns_[thread], FUTEX_WAIT_PRIVATE, 0, nullptr);
    }
  }

  Body body_;
  std::array<std::thread, kMaxThreads> hosts_;
  std::array<bool, kMaxThreads> has_run_{};
  std::array<std::uint32_t, kMaxThreads + 1> turns_{};
};

}  // namespace

std::unique_ptr<Executor> make_sanitizer_executor(Executor::Body body) {
  return std::make_unique<SanitizerExecutor>(std::move(body));
}

}  // namespace heddle::detail
