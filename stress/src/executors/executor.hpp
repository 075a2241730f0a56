// How simulated threads get a processor. Exactly one of them, or the driver, runs at a time.
#pragma once

#include <pthread.h>

#include <array>
#include <cstddef>
#include <functional>
#include <memory>
#include <span>
#include <vector>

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

  // A copy of what a thread's `thread_local` variables hold; and in place of fresh ones, a start
  // from such a copy. The thread must have run before.
  [[nodiscard]] std::vector<std::byte> copy_storage(ThreadId thread) const;
  void keep_storage(ThreadId thread, std::span<const std::byte> copy);

  // Runs an execution, from thread 0 on, until a body returns `kDriver`.
  virtual void run() { switch_to(kDriver, 0); }

  // Stops `from`, the caller, and lets `to` go on. Returns at the next switch to `from`.
  virtual void switch_to(ThreadId from, ThreadId to) = 0;

 protected:
  // Runs `body` once in each execution, each time with the `thread_local` values of a new thread.
  [[noreturn]] void live_for_ever(const Body& body, ThreadId thread);

  std::array<pthread_t, kMaxThreads> handles_{};  // what `pthread_self` gives each; or 0

 private:
  std::array<std::vector<std::span<std::byte>>, kMaxThreads> storage_;
  ThreadSet keep_their_storage_;
};

// Null where this machine cannot give a fiber a thread's identity.
std::unique_ptr<Executor> make_fiber_executor(Executor::Body body);

std::unique_ptr<Executor> make_handover_executor(Executor::Body body);
std::unique_ptr<Executor> make_sanitizer_executor(Executor::Body body);

}  // namespace heddle::detail
