// How simulated threads get a processor. Exactly one of them, or the driver, runs at a time.
#pragma once

#include <functional>
#include <memory>

#include "plan/schedule.hpp"

namespace heddle::detail {

// The real thread that starts an execution, and goes on when it is over.
inline constexpr ThreadId kDriver = kMaxThreads;

class Executor {
 public:
  // Runs on each thread from the first switch to it, and never returns.
  using Body = std::function<void(ThreadId)>;

  virtual ~Executor() = default;

  // Makes `thread`, with a stack, an identity and thread-local storage of its own.
  virtual void create(ThreadId thread) = 0;

  // Stops `from`, the caller, and lets `to` go on. Returns at the next switch to `from`.
  virtual void switch_to(ThreadId from, ThreadId to) = 0;
};

// Null where this machine cannot give a fiber a thread's identity.
std::unique_ptr<Executor> make_fiber_executor(Executor::Body body);

std::unique_ptr<Executor> make_handover_executor(Executor::Body body);

}  // namespace heddle::detail
