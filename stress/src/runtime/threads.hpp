// The threads that the code under test starts, joins and detaches itself. Each of those is a step,
// and results are as pthreads gives them.
#pragma once

#include <pthread.h>

#include <array>
#include <cstdint>

#include "core/thread.hpp"

namespace heddle::detail {

class Runtime;

class Threads {
 public:
  struct Task {
    void* (*routine)(void*) = nullptr;
    void* argument = nullptr;
    bool detached = false;
    std::size_t stack_size = 0;  // that it asked for
  };

  explicit Threads(Runtime& runtime) : runtime_(runtime) {}

  // Threads 0 to `given` - 1 are the script's own.
  void begin(unsigned given);

  pthread_t start(Thread& parent, const Task& task);
  int join(Thread& thread, pthread_t handle, void** result, Nanoseconds deadline);
  int detach(Thread& thread, pthread_t handle);

  // What a join of it will give; and that it has nothing more to do.
  void set_result(const Thread& thread, void* result) { lives_[thread.id].result = result; }
  void ended(Thread& thread);

  // To be asked of a stall, which is no fault of the code's if a thread waits to start another.
  void fail_if_crowded() const;

  // Lets other threads join this one of the script's.
  void make_joinable(ThreadId id) { lives_[id].task.detached = false; }

  [[nodiscard]] bool any_started() const { return used_ > given_; }
  [[nodiscard]] bool was_started(ThreadId id) const { return id >= given_; }
  [[nodiscard]] const Task& task_of(ThreadId id) const { return lives_[id].task; }

  // One more than the highest number that a thread has had.
  [[nodiscard]] unsigned used() const { return used_; }

 private:
  struct Life {
    enum State : std::uint8_t { running, over, gone };
    Task task;
    State state = gone;
    void* result = nullptr;
    ThreadId joiner = kNobody;  // waits for it
    ThreadId heir = kNobody;    // has joined it, or has joined one that had
    std::uint32_t earlier = 0;  // threads that have had the same number
  };

  ThreadId pick_number(ThreadId parent);
  void let_go(Life& life);
  ThreadId find(Thread& thread, pthread_t handle);

  Runtime& runtime_;
  std::array<Life, kMaxThreads> lives_;
  unsigned given_ = 0;
  unsigned used_ = 0;
};

}  // namespace heddle::detail
