// ThreadSanitizer's annotations, and the rest of what its headers declare for programs to call. All
// are weak, since some libraries bring empty ones of their own.
#include <cstring>

#include "detectors/races.hpp"
#include "hooks/accesses.hpp"

HEDDLE_ANCHOR(annotations);

namespace heddle::detail {
namespace {

using File = const char*;
using Address = const volatile void*;

// The flags of `__tsan_mutex_*`.
constexpr unsigned kReadLock = 1 << 3;
constexpr unsigned kTryLockFailed = 1 << 5;

void acquire(std::uintptr_t address) {
  if (current == nullptr) return;
  const Inside thread;
  runtime->locks.order(*thread, {address, StepKind::load, Order::acquire});
  runtime->acquire(*thread, address);
}

void release(std::uintptr_t address) {
  if (current == nullptr) return;
  const Inside thread;
  runtime->locks.order(*thread, {address, StepKind::store, Order::release});
  runtime->release(*thread, address);
}

// Readers release to an address that is no memory, and so do not order each other.
std::uintptr_t readers_of(Address lock) { return address_of(lock) | std::uintptr_t{1} << 62; }

void locked(Address lock, bool for_writing) {
  acquire(address_of(lock));
  if (for_writing) acquire(readers_of(lock));
}

void unlocked(Address lock, bool for_writing) {
  release(for_writing ? address_of(lock) : readers_of(lock));
}

void hide() {
  if (current != nullptr) ++current->ignoring;
}

void show() {
  if (current != nullptr && current->ignoring > 0) --current->ignoring;
}

void excuse(Address address, std::size_t size) {
  const Range range{address_of(address), address_of(address) + size};
  const Inside inside;
  if (runtime != nullptr) return runtime->detectors.excuse(range);
  RaceDetector::excuse_from_the_start(range);
}

// A fiber is only an address to release to. A thread's first is the address of this variable.
constinit thread_local void* fiber = nullptr;
void* running_fiber() { return fiber != nullptr ? fiber : static_cast<void*>(&fiber); }

}  // namespace

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are names and types.
#define HEDDLE_WEAK extern "C" [[gnu::weak]]
#define HEDDLE_IGNORED(name) \
  HEDDLE_WEAK void name() {}

#define HEDDLE_UNALIGNED(bits)                                                                   \
  HEDDLE_WEAK std::uint##bits##_t __sanitizer_unaligned_load##bits(const void* address) {        \
    std::uint##bits##_t value = 0;                                                               \
    on_access<Access::read>(address, sizeof value, HEDDLE_CALLER);                               \
    std::memcpy(&value, address, sizeof value);                                                  \
    return value;                                                                                \
  }                                                                                              \
  HEDDLE_WEAK void __sanitizer_unaligned_store##bits(void* address, std::uint##bits##_t value) { \
    on_access<Access::write>(address, sizeof value, HEDDLE_CALLER);                              \
    std::memcpy(address, &value, sizeof value);                                                  \
  }
// NOLINTEND(bugprone-macro-parentheses)

HEDDLE_WEAK void __tsan_acquire(Address address) { acquire(address_of(address)); }
HEDDLE_WEAK void __tsan_release(Address address) { release(address_of(address)); }
HEDDLE_WEAK void AnnotateHappensAfter(File, int, Address address) { acquire(address_of(address)); }
HEDDLE_WEAK void AnnotateHappensBefore(File, int, Address address) { release(address_of(address)); }
HEDDLE_WEAK void WTFAnnotateHappensAfter(File, int, Address to) { acquire(address_of(to)); }
HEDDLE_WEAK void WTFAnnotateHappensBefore(File, int, Address to) { release(address_of(to)); }
HEDDLE_WEAK void AnnotateRWLockAcquired(File, int, Address lock, long writer) {
  locked(lock, writer != 0);
}
HEDDLE_WEAK void AnnotateRWLockReleased(File, int, Address lock, long writer) {
  unlocked(lock, writer != 0);
}

HEDDLE_WEAK void __tsan_ignore_thread_begin() { hide(); }
HEDDLE_WEAK void __tsan_ignore_thread_end() { show(); }
HEDDLE_WEAK void AnnotateIgnoreReadsBegin(File, int) { hide(); }
HEDDLE_WEAK void AnnotateIgnoreReadsEnd(File, int) { show(); }
HEDDLE_WEAK void AnnotateIgnoreWritesBegin(File, int) { hide(); }
HEDDLE_WEAK void AnnotateIgnoreWritesEnd(File, int) { show(); }

HEDDLE_WEAK void AnnotateBenignRace(File, int, Address address, const char*) { excuse(address, 1); }
HEDDLE_WEAK void AnnotateBenignRaceSized(File, int, Address first, std::size_t size, const char*) {
  excuse(first, size);
}
HEDDLE_WEAK void WTFAnnotateBenignRaceSized(File, int, Address at, std::size_t size, const char*) {
  excuse(at, size);
}

// A library's own mutex: its insides are hidden, and it orders what it guards.
HEDDLE_WEAK void __tsan_mutex_pre_lock(Address, unsigned) { hide(); }
HEDDLE_WEAK void __tsan_mutex_post_lock(Address mutex, unsigned flags, int) {
  show();
  if ((flags & kTryLockFailed) == 0) locked(mutex, (flags & kReadLock) == 0);
}
HEDDLE_WEAK int __tsan_mutex_pre_unlock(Address mutex, unsigned flags) {
  unlocked(mutex, (flags & kReadLock) == 0);
  hide();
  return 1;
}
HEDDLE_WEAK void __tsan_mutex_post_unlock(Address, unsigned) { show(); }
HEDDLE_WEAK void __tsan_mutex_pre_signal(Address, unsigned) { hide(); }
HEDDLE_WEAK void __tsan_mutex_post_signal(Address, unsigned) { show(); }
HEDDLE_WEAK void __tsan_mutex_pre_divert(Address, unsigned) { show(); }
HEDDLE_WEAK void __tsan_mutex_post_divert(Address, unsigned) { hide(); }

// An uninstrumented library's uses of its objects. The tag would only name them in a report.
HEDDLE_WEAK const void* __tsan_external_register_tag(const char* name) { return name; }
HEDDLE_WEAK void __tsan_external_read(Address object, const void* caller, void*) {
  on_access<Access::read>(object, 1, caller != nullptr ? caller : HEDDLE_CALLER);
}
HEDDLE_WEAK void __tsan_external_write(Address object, const void* caller, void*) {
  on_access<Access::write>(object, 1, caller != nullptr ? caller : HEDDLE_CALLER);
}

HEDDLE_WEAK void* __tsan_get_current_fiber() { return running_fiber(); }
HEDDLE_WEAK void* __tsan_create_fiber(unsigned) {
  static constinit std::uintptr_t count = 0;
  const std::uintptr_t created =
      std::uintptr_t{1} << 61 | __atomic_add_fetch(&count, 8, __ATOMIC_RELAXED);
  release(created);
  return reinterpret_cast<void*>(created);
}
HEDDLE_WEAK void __tsan_switch_to_fiber(void* next, unsigned) {
  // A fiber keeps its own order as it goes from thread to thread, whatever the flags.
  release(address_of(running_fiber()));
  acquire(address_of(fiber = next));
}

HEDDLE_UNALIGNED(16)
HEDDLE_UNALIGNED(32)
HEDDLE_UNALIGNED(64)

HEDDLE_WEAK int RunningOnValgrind() { return 0; }
HEDDLE_WEAK double ValgrindSlowdown() { return 10; }
HEDDLE_WEAK const char* ThreadSanitizerQuery(const char* query) {
  return std::strcmp(query, "pure_happens_before") == 0 ? "1" : "0";
}

// These let no race off in the sanitizer either.
HEDDLE_IGNORED(__tsan_destroy_fiber)
HEDDLE_IGNORED(__tsan_external_assign_tag)
HEDDLE_IGNORED(__tsan_external_register_header)
HEDDLE_IGNORED(__tsan_flush_memory)
HEDDLE_IGNORED(__tsan_mutex_create)
HEDDLE_IGNORED(__tsan_mutex_destroy)
HEDDLE_IGNORED(__tsan_set_fiber_name)
HEDDLE_IGNORED(__sanitizer_print_stack_trace)
HEDDLE_IGNORED(__sanitizer_report_error_summary)
HEDDLE_IGNORED(__sanitizer_sandbox_on_notify)
HEDDLE_IGNORED(__sanitizer_set_death_callback)
HEDDLE_IGNORED(__sanitizer_set_report_fd)
HEDDLE_IGNORED(__sanitizer_set_report_path)
HEDDLE_IGNORED(AnnotateCondVarSignal)
HEDDLE_IGNORED(AnnotateCondVarSignalAll)
HEDDLE_IGNORED(AnnotateCondVarWait)
HEDDLE_IGNORED(AnnotateEnableRaceDetection)
HEDDLE_IGNORED(AnnotateExpectRace)
HEDDLE_IGNORED(AnnotateFlushExpectedRaces)
HEDDLE_IGNORED(AnnotateFlushState)
HEDDLE_IGNORED(AnnotateIgnoreSyncBegin)
HEDDLE_IGNORED(AnnotateIgnoreSyncEnd)
HEDDLE_IGNORED(AnnotateMemoryIsInitialized)
HEDDLE_IGNORED(AnnotateMemoryIsUninitialized)
HEDDLE_IGNORED(AnnotateMutexIsNotPHB)
HEDDLE_IGNORED(AnnotateMutexIsUsedAsCondVar)
HEDDLE_IGNORED(AnnotateNewMemory)
HEDDLE_IGNORED(AnnotateNoOp)
HEDDLE_IGNORED(AnnotatePCQCreate)
HEDDLE_IGNORED(AnnotatePCQDestroy)
HEDDLE_IGNORED(AnnotatePCQGet)
HEDDLE_IGNORED(AnnotatePCQPut)
HEDDLE_IGNORED(AnnotatePublishMemoryRange)
HEDDLE_IGNORED(AnnotateRWLockCreate)
HEDDLE_IGNORED(AnnotateRWLockCreateStatic)
HEDDLE_IGNORED(AnnotateRWLockDestroy)
HEDDLE_IGNORED(AnnotateThreadName)
HEDDLE_IGNORED(AnnotateTraceMemory)
HEDDLE_IGNORED(AnnotateUnpublishMemoryRange)

}  // namespace heddle::detail
