// A forked process that runs the code under test. Each starts from the supervisor's own, untouched
// globals, and whatever happens in it, the supervisor goes on.
#pragma once

#include <sys/types.h>

#include <chrono>
#include <functional>
#include <span>
#include <string>

#include "core/journal.hpp"
#include "core/shared_memory.hpp"

namespace heddle::detail {

class Worker {
 public:
  using Job = std::function<void()>;

  struct Watchdog {
    std::chrono::nanoseconds limit;  // of CPU time with no step; three times that asleep
    bool free_running = false;
  };

  Worker() = default;
  ~Worker() { kill(); }
  Worker(const Worker&) = delete;
  Worker& operator=(const Worker&) = delete;

  void start(const Job& job, const Watchdog& watchdog);
  [[nodiscard]] bool running() const { return pid_ != 0; }
  void kill();

  // Waits a moment for any of the workers to end, and looks after all of them.
  static void tend(std::span<Worker> workers);

  // Starts a job and waits for it. Returns its fault.
  FaultKind run(const Job& job, const Watchdog& watchdog);

  // Runs a job in this very process, for a debugger. Does not return.
  [[noreturn]] void become(const Job& job);

  // Once the worker has ended, its journal holds a fault unless the job was finished.
  [[nodiscard]] Journal& journal() const { return *journal_; }
  [[nodiscard]] bool hung() const { return hung_; }

  // The end of what it wrote to its standard output and error.
  [[nodiscard]] const std::string& output() const { return output_; }

 private:
  using Clock = std::chrono::steady_clock;

  [[noreturn]] void work(const Job& job);
  bool drain();
  void reap(int flags);
  void watch();
  void end_hang(FaultKind kind, std::string_view summary);

  Shared<Journal> journal_;
  pid_t pid_ = 0;
  int pipe_ = -1;
  std::string output_;

  Watchdog watchdog_{};
  bool hung_ = false;
  std::uint64_t heartbeat_ = 0;
  Clock::time_point watched_at_;
  std::chrono::nanoseconds cpu_at_beat_{};
  std::chrono::nanoseconds cpu_{};
  std::chrono::nanoseconds asleep_{};
};

}  // namespace heddle::detail
