// Who watches memory: heddle's own detectors, or the real ThreadSanitizer in a program built with
// `heddle_instrument(target TSAN)`. The floors above know only this interface.
#pragma once

#include <cstdint>
#include <memory>
#include <span>

#include "detectors/detector.hpp"
#include "executors/executor.hpp"

namespace heddle::detail {

// What this program's watcher needs, and what it can see.
struct Sight {
  bool own_memory;      // heddle has the heap and sees plain accesses, as leaks and rewinding need
  bool free_threads;    // races and freed memory are seen on free-running threads too
  const char* problem;  // why this program cannot be watched at all; or null
  std::unique_ptr<Executor> (*make_executor)(Executor::Body, bool real_threads);
};
Sight sight();

// As it stands, it sees nothing.
class Watcher {
 public:
  virtual ~Watcher() = default;

  // Threads may run side by side from here on; or no longer do.
  virtual void diverge(unsigned /*threads*/) {}
  virtual void converge() {}

  // `parent` starts `child`, whose stack and storage an earlier thread may have had.
  virtual void branch(const Thread& /*parent*/, const Thread& /*child*/) {}

  // The calling real thread is this one of a free run.
  virtual void introduce(ThreadId) {}

  // The order that a lock, or anything else that an address stands for, puts threads in.
  virtual void acquire(ThreadId, std::uintptr_t /*address*/) {}
  virtual void release(ThreadId, std::uintptr_t /*address*/) {}

  // A lock or the like is used, which counts as an atomic read of its first byte; or it is made or
  // destroyed, which counts as a plain write.
  virtual void use(const Thread&, std::uintptr_t /*address*/, bool /*renews*/) {}

  // While this is on, the calling thread's atomics order nothing.
  virtual void ignore_order(bool /*on*/) {}

  // Ends the worker if a fault has been seen that could not be reported at once.
  virtual void poll() {}

  // See `Detector::end`.
  virtual void end(std::span<const Range> /*waiting*/) {}
};

// The real sanitizer if the program has it, and otherwise `own`.
Watcher& choose_watcher(Watcher& own, const Watching& watching);

}  // namespace heddle::detail
