// Starting, joining and ending threads with pthreads, and so with the C++ library.
#include "hooks/threads.hpp"

#include <execinfo.h>
#include <pthread.h>

#include <csetjmp>
#include <cstdlib>

#include "executors/host.hpp"
#include "executors/thread_pointer.hpp"
#include "hooks/clocks.hpp"
#include "hooks/crashes.hpp"
#include "hooks/hook.hpp"

HEDDLE_ANCHOR(threads);

// What `pthread_cleanup_push` is made of in C. `pthread_exit` unwinds to the innermost such buffer.
extern "C" {
void __pthread_register_cancel(__pthread_unwind_buf_t* buffer);
void __pthread_unregister_cancel(__pthread_unwind_buf_t* buffer);
}

namespace heddle::detail {
namespace {

using Routine = void* (*)(void*);

// One of C11's returns an `int`, and is called as if it did not; see `thrd_create`.
#if defined(__clang__)
[[clang::no_sanitize("function")]]
#endif
void* invoke(Routine routine, void* argument) {
  return routine(argument);
}

[[gnu::noinline]] void call_routine(Thread& thread, Routine routine, void* argument) {
  void* result = nullptr;
  call_outside(thread, [&] { result = invoke(routine, argument); });
  runtime->threads.set_result(thread, result);
}

Threads::Task task_of(const pthread_attr_t* attributes, Routine routine, void* argument) {
  Threads::Task task{routine, argument};
  if (attributes == nullptr) return task;
  int state = PTHREAD_CREATE_JOINABLE;
  pthread_attr_getdetachstate(attributes, &state);
  task.detached = state == PTHREAD_CREATE_DETACHED;
  pthread_attr_getstacksize(attributes, &task.stack_size);
  return task;
}

// A thread that free-running code starts gets delays of its own.
struct FreeTask {
  Routine routine;
  void* argument;
  Jitter delays;
};

void* run_free_task(void* given) {
  struct Life {
    ~Life() {
      jitter = nullptr;
      task->delays.hand_in();
      delete task;
    }
    FreeTask* task;
  } const life{static_cast<FreeTask*>(given)};
  jitter = &life.task->delays;
  maybe_delay();
  return invoke(life.task->routine, life.task->argument);
}

int start_real_thread(pthread_t* handle, const pthread_attr_t* attributes, Routine routine,
                      void* argument) {
  if (runtime != nullptr && !is_host(routine)) runtime->cannot_rewind();
  leave_relay();
  if (jitter == nullptr) return HEDDLE_REAL(pthread_create)(handle, attributes, routine, argument);
  maybe_delay();
  auto* const task = new FreeTask{routine, argument, jitter->branch()};
  const int error = HEDDLE_REAL(pthread_create)(handle, attributes, run_free_task, task);
  if (error != 0) {
    task->delays.hand_in();
    delete task;
  }
  return error;
}

int join(pthread_t handle, void** result, Nanoseconds deadline, const void* caller) {
  const Inside thread(caller);
  return runtime->threads.join(*thread, handle, result, deadline);
}

}  // namespace

bool run_as_thread(Thread& thread, Routine routine, void* argument) {
  __pthread_unwind_buf_t buffer;
  volatile bool returned = false;
  if (__sigsetjmp_cancel(buffer.__cancel_jmp_buf, 0) == 0) {
    __pthread_register_cancel(&buffer);
    thread.may_exit = true;
    call_routine(thread, routine, argument);
    returned = true;
  }
  thread.may_exit = false;
  __pthread_unregister_cancel(&buffer);
  return returned;
}

extern "C" {

int pthread_create(pthread_t* handle, const pthread_attr_t* attributes, Routine routine,
                   void* argument) noexcept {
  if (current == nullptr) return start_real_thread(handle, attributes, routine, argument);
  const Inside thread(HEDDLE_CALLER);
  *handle = runtime->threads.start(*thread, task_of(attributes, routine, argument));
  return 0;
}

int pthread_join(pthread_t handle, void** result) {
  if (current == nullptr) return HEDDLE_REAL(pthread_join)(handle, result);
  return join(handle, result, kNever, HEDDLE_CALLER);
}

int pthread_tryjoin_np(pthread_t handle, void** result) noexcept {
  if (current == nullptr) return HEDDLE_REAL(pthread_tryjoin_np)(handle, result);
  return join(handle, result, kAtOnce, HEDDLE_CALLER);
}

int pthread_timedjoin_np(pthread_t handle, void** result, const timespec* time) {
  if (current == nullptr) return HEDDLE_REAL(pthread_timedjoin_np)(handle, result, time);
  return join(handle, result, deadline_at(CLOCK_REALTIME, time), HEDDLE_CALLER);
}

int pthread_clockjoin_np(pthread_t handle, void** result, clockid_t clock, const timespec* time) {
  if (current == nullptr) return HEDDLE_REAL(pthread_clockjoin_np)(handle, result, clock, time);
  return join(handle, result, deadline_at(clock, time), HEDDLE_CALLER);
}

int pthread_detach(pthread_t handle) noexcept {
  if (current == nullptr) return HEDDLE_REAL(pthread_detach)(handle);
  const Inside thread(HEDDLE_CALLER);
  return runtime->threads.detach(*thread, handle);
}

void pthread_exit(void* result) {
  if (current != nullptr) {
    const Inside thread(HEDDLE_CALLER);
    if (!thread->may_exit) uncontrolled(*thread, "called pthread_exit on a thread of the test's");
    runtime->threads.set_result(*thread, result);
    // This loads the C library's unwinder, whose memory is not the test's.
    void* frame = nullptr;
    backtrace(&frame, 1);
  }
  HEDDLE_REAL(pthread_exit)(result);
  __builtin_unreachable();
}

int pthread_cancel(pthread_t handle) {
  if (current == nullptr) return HEDDLE_REAL(pthread_cancel)(handle);
  const Inside thread(HEDDLE_CALLER);
  uncontrolled(*thread, "cancelled a thread");
}

void exit(int status) noexcept {
  if (status == 0 && current != nullptr) {
    Thread& thread = *current;
    current = nullptr;
    sanitizer::hide();
    runtime->scheduler.quit(thread);
  }
  if (status == 0 && jitter != nullptr) jitter->quit();
  HEDDLE_REAL(exit)(status);
  __builtin_unreachable();
}

}  // extern "C"

}  // namespace heddle::detail
