// How simulated threads get a processor. Exactly one of them, or the driver, runs at a time.
#pragma once

#include <pthread.h>

#include <array>
#include <functional>
#include <memory>

#include "core/thread_set.hpp"

namespace heddle::detail {

// The real thread that starts an execution, and goes on when it is over.
inline constexpr ThreadId kDriver = kMaxThreads;

class Executor {
 public:
  // One thread's life in one execution. Returns the thread that goes on after it.
  using Body = std::function<ThreadId(ThreadId)>;

  virtual ~Executor() = default;

  // Readies a thread, before or during an execution, to run the body at the next switch to it. It
  // has a stack and an identity of its own, and fresh thread-local storage.
  virtual void prepare(ThreadId thread) = 0;
  [[nodiscard]] pthread_t handle_of(ThreadId thread) const { return handles_[thread]; }

  // Runs an execution, from thread 0 on, until a body returns `kDriver`.
  virtual void run() { switch_to(kDriver, 0); }

  // Stops `from`, the caller, and lets `to` go on. Returns at the next switch to `from`.
  virtual void switch_to(ThreadId from, ThreadId to) = 0;

 protected:
  std::array<pthread_t, kMaxThreads> handles_{};  // what `pthread_self` gives each; or 0
};

// Null where this machine cannot give a fiber a thread's identity.
std::unique_ptr<Executor> make_fiber_executor(Executor::Body body);

std::unique_ptr<Executor> make_handover_executor(Executor::Body body);
std::unique_ptr<Executor> make_sanitizer_executor(Executor::Body body);

}  // namespace heddle::detail
