// The atomics that lie inside the C++ library's own binary, where no hook sees them: the counts of
// references to an exception, and the end of a promise that is kept until its thread exits. Without
// the order that they make, a correct use of a future would look like a race.
//
// Each is weak, since a static C++ library brings its own.
#include <cxxabi.h>
#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <climits>
#include <cstring>
#include <exception>
#include <memory>

#include "hooks/atomic_operations.hpp"

HEDDLE_ANCHOR(futures);

#if defined(__GLIBCXX__)

extern "C" {
void _ZNSt15__exception_ptr13exception_ptr10_M_releaseEv(void* const* pointer) noexcept;
void _ZNSt13__future_base13_State_baseV211_Make_ready6_M_setEv(void* ready);
}

namespace heddle::detail {
namespace {

// As a decrement with `memory_order_acq_rel` does.
void drop_reference(std::uintptr_t count) {
  const Inside thread;
  runtime->locks.order(*thread, {count, StepKind::modify, Order::acq_rel});
  runtime->release(*thread, count);
  runtime->acquire(*thread, count);
}

// The library's header lies just before a thrown object.
void drop_exception(const void* object) {
  if (object != nullptr) drop_reference(address_of(object) - 1);
}

const void* exception_in_hand() {
  const Inside inside;
  const std::exception_ptr caught = std::current_exception();
  const void* object = nullptr;
  std::memcpy(static_cast<void*>(&object), static_cast<const void*>(&caught), sizeof object);
  return object;
}

// As the library's ABI lays them out.
struct SharedState {
  void* table;
  void* result;
  std::uint32_t status;
};
struct MakeReady {
  void* next;
  void (*callback)(void*);
  std::weak_ptr<SharedState> state;
};
constexpr std::uint32_t kReady = 1;
constexpr std::uint32_t kHasWaiter = 0x8000'0000;

void make_ready(void* given) {
  const std::unique_ptr<MakeReady> ready(static_cast<MakeReady*>(given));
  const std::shared_ptr<SharedState> state = ready->state.lock();
  if (state) {
    const std::uint32_t before =
        atomic_modify(&state->status, StepKind::exchange, "exchange", __ATOMIC_RELEASE,
                      HEDDLE_CALLER, [](std::uint32_t) { return kReady; });
    if ((before & kHasWaiter) != 0) syscall(SYS_futex, &state->status, FUTEX_WAKE, INT_MAX);
  }
  // Both counts follow the control block's table.
  std::uintptr_t words[2] = {};
  std::memcpy(words, static_cast<const void*>(&ready->state), sizeof words);
  for (const std::uintptr_t offset : {8U, 12U}) drop_reference(words[1] + offset);
}

}  // namespace

extern "C" {

[[gnu::weak]] void _ZNSt15__exception_ptr13exception_ptr10_M_releaseEv(
    void* const* pointer) noexcept {
  if (current != nullptr) drop_exception(*pointer);
  HEDDLE_REAL(_ZNSt15__exception_ptr13exception_ptr10_M_releaseEv)(pointer);
}

// It has to follow the destructors of the thread's objects, and those are run from the back.
[[gnu::weak]] void _ZNSt13__future_base13_State_baseV211_Make_ready6_M_setEv(void* ready) {
  if (current == nullptr || !sight().own_memory) {
    return HEDDLE_REAL(_ZNSt13__future_base13_State_baseV211_Make_ready6_M_setEv)(ready);
  }
  const Inside thread;
  thread->exit_handlers.insert(thread->exit_handlers.begin(), {make_ready, ready});
}

}  // extern "C"

}  // namespace heddle::detail

extern "C" [[gnu::weak]] void __cxxabiv1::__cxa_end_catch() {
  using namespace heddle::detail;
  if (current != nullptr) drop_exception(exception_in_hand());
  HEDDLE_KEPT static constinit void* cache = nullptr;
  reinterpret_cast<void (*)()>(next_definition(&cache, "__cxa_end_catch"))();
}

#endif
