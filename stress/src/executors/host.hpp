// The real threads behind simulated ones. Both executors start them in the same way, so a thread
// has the same id and the same thread-local addresses under either.
#pragma once

#include <cstddef>
#include <functional>
#include <vector>

#include "plan/schedule.hpp"

namespace heddle::detail {

// Starts a detached thread on `host_stack(thread)`.
void start_host(ThreadId thread, std::function<void()> body);

// Lets the crash handler run on the calling real thread even when its stack has overflowed.
void use_signal_stack();

// The calling thread's `thread_local` variables, in every module but the C library.
class ThreadStorage {
 public:
  ThreadStorage();

  // Gives them the values that a new thread would find.
  void reset() const;

 private:
  struct Segment {
    std::byte* data;
    const std::byte* image;
    std::size_t image_size;
    std::size_t size;
  };
  std::vector<Segment> segments_;
};

}  // namespace heddle::detail
