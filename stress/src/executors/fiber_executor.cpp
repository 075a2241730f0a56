// Simulated threads as fibers on the driver's real thread: a switch takes nanoseconds.
//
// Fibers would share `thread_local` storage and one thread id, which breaks any library with
// hazard pointers or per-thread caches. So each fiber borrows the thread pointer of a real thread
// that stays parked.
#include "executors/executor.hpp"

#if defined(__x86_64__)

#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <boost/context/fiber.hpp>

#include "core/layout.hpp"
#include "executors/host.hpp"
#include "executors/thread_pointer.hpp"

namespace heddle::detail {
namespace {

namespace context = boost::context;

// The stacks belong to the worker's layout, and last as long as it does.
struct KeepStack {
  void deallocate(context::stack_context&) {}
};

class FiberExecutor final : public Executor {
 public:
  explicit FiberExecutor(Body body) : body_(std::move(body)) {
    pointers_[kDriver] = thread_pointer();
    prepare_thread_pointers();
  }

  void prepare(ThreadId thread) override {
    if (handles_[thread] == 0) create(thread);
  }

  void switch_to(ThreadId from, ThreadId to) override {
    previous_ = from;
    set_thread_pointer(pointers_[to]);
    context::fiber previous = std::move(fibers_[to]).resume();
    fibers_[previous_] = std::move(previous);
  }

 private:
  void create(ThreadId thread) {
    std::atomic<std::uint32_t>& parked = parked_[thread];
    handles_[thread] = start_host(thread, [this, thread, &parked] {
      pointers_[thread] = thread_pointer();
      // From here on its storage is the fiber's, so it must not enter any library or hook.
      asm volatile("movl $1, %0" : "=m"(parked) : : "memory");
      system_call(SYS_futex, reinterpret_cast<std::uintptr_t>(&parked), FUTEX_WAKE_PRIVATE, 1);
      for (;;) system_call(SYS_pause);
    });
    while (parked == 0) syscall(SYS_futex, &parked, FUTEX_WAIT_PRIVATE, 0, nullptr);

    const Range stack = open_stack(fiber_stack(thread));
    context::stack_context whole;
    whole.sp = reinterpret_cast<void*>(stack.end);
    whole.size = stack.size();
    fibers_[thread] =
        context::fiber(std::allocator_arg, context::preallocated(whole.sp, whole.size, whole),
                       KeepStack{}, [this, thread](context::fiber&& previous) {
                         fibers_[previous_] = std::move(previous);
                         live_for_ever(body_, thread);
                         return context::fiber{};
                       });
  }

  Body body_;
  ThreadId previous_ = kDriver;
  std::array<context::fiber, kMaxThreads + 1> fibers_;
  std::array<std::uintptr_t, kMaxThreads + 1> pointers_{};
  std::array<std::atomic<std::uint32_t>, kMaxThreads> parked_{};
};

}  // namespace

std::unique_ptr<Executor> make_fiber_executor(Executor::Body body) {
  return std::make_unique<FiberExecutor>(std::move(body));
}

}  // namespace heddle::detail

#else

namespace heddle::detail {

std::unique_ptr<Executor> make_fiber_executor(Executor::Body) { return nullptr; }

}  // namespace heddle::detail

#endif
