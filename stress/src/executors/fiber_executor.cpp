// Simulated threads as fibers on the driver's real thread: a switch takes nanoseconds.
//
// Fibers would share `thread_local` storage and one thread id, which breaks any library with
// hazard pointers or per-thread caches. So each fiber borrows the thread pointer of a real thread
// that stays parked.
#include "executors/executor.hpp"

#if defined(__x86_64__)

#include <asm/prctl.h>
#include <sys/auxv.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <array>
#include <boost/context/fiber.hpp>
#include <future>

#include "executors/host.hpp"
#include "runtime/layout.hpp"

namespace heddle::detail {
namespace {

namespace context = boost::context;

constexpr unsigned long kCanWriteThreadPointer = 2;  // HWCAP2_FSGSBASE

std::uintptr_t thread_pointer() {
  std::uintptr_t pointer = 0;
  asm volatile("mov %%fs:0, %0" : "=r"(pointer));
  return pointer;
}

// The stacks belong to the worker's layout, and last as long as it does.
struct KeepStack {
  void deallocate(context::stack_context&) {}
};

class FiberExecutor final : public Executor {
 public:
  explicit FiberExecutor(Body body) : body_(std::move(body)) {
    pointers_[kDriver] = thread_pointer();
  }

  void create(ThreadId thread) override {
    const auto parked = std::make_shared<std::promise<std::uintptr_t>>();
    auto pointer = parked->get_future();
    start_host(thread, [parked] {
      parked->set_value(thread_pointer());
      for (;;) park();
    });
    pointers_[thread] = pointer.get();

    const Range stack = open_stack(fiber_stack(thread));
    context::stack_context whole;
    whole.sp = reinterpret_cast<void*>(stack.end);
    whole.size = stack.size();
    fibers_[thread] =
        context::fiber(std::allocator_arg, context::preallocated(whole.sp, whole.size, whole),
                       KeepStack{}, [this, thread](context::fiber&& previous) {
                         fibers_[previous_] = std::move(previous);
                         body_(thread);
                         return context::fiber{};
                       });
  }

  void switch_to(ThreadId from, ThreadId to) override {
    previous_ = from;
    set_thread_pointer(pointers_[to]);
    context::fiber previous = std::move(fibers_[to]).resume();
    fibers_[previous_] = std::move(previous);
  }

 private:
  // Not through the C library, which would write to the storage that the fiber is using.
  static void park() {
    long result = SYS_pause;
    asm volatile("syscall" : "+a"(result) : : "rcx", "r11", "memory");
  }

  void set_thread_pointer(std::uintptr_t pointer) const {
    if (direct_) {
      asm volatile("wrfsbase %0" : : "r"(pointer) : "memory");
    } else {
      long result = SYS_arch_prctl;
      asm volatile("syscall"
                   : "+a"(result)
                   : "D"(ARCH_SET_FS), "S"(pointer)
                   : "rcx", "r11", "memory");
    }
  }

  Body body_;
  bool direct_ = (getauxval(AT_HWCAP2) & kCanWriteThreadPointer) != 0;
  ThreadId previous_ = kDriver;
  std::array<context::fiber, kMaxThreads + 1> fibers_;
  std::array<std::uintptr_t, kMaxThreads + 1> pointers_{};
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
