// ThreadSanitizer's annotations, which libraries call when they see that it is on.
#include "hooks/hook.hpp"

HEDDLE_ANCHOR(annotations);

namespace heddle::detail {
namespace {

constexpr unsigned kTryLockFailed = 1 << 5;  // __tsan_mutex_try_lock_failed

void acquire(const volatile void* address) {
  if (current == nullptr) return;
  const Inside thread;
  runtime->acquire(*thread, address_of(address));
}

void release(const volatile void* address) {
  if (current == nullptr) return;
  const Inside thread;
  runtime->release(*thread, address_of(address));
}

void hide() {
  if (current != nullptr) ++current->ignoring;
}

void show() {
  if (current != nullptr && current->ignoring > 0) --current->ignoring;
}

void excuse(const volatile void* address, std::size_t size) {
  if (current == nullptr) return;
  const Inside inside;
  runtime->detectors.excuse({address_of(address), address_of(address) + size});
}

using File = const char*;
using Address = const volatile void*;

}  // namespace

#define HEDDLE_IGNORED(name) \
  void name() {}

extern "C" {

void __tsan_acquire(Address address) { acquire(address); }
void __tsan_release(Address address) { release(address); }
void AnnotateHappensAfter(File, int, Address address) { acquire(address); }
void AnnotateHappensBefore(File, int, Address address) { release(address); }
void AnnotateRWLockAcquired(File, int, Address lock, long) { acquire(lock); }
void AnnotateRWLockReleased(File, int, Address lock, long) { release(lock); }

void __tsan_ignore_thread_begin() { hide(); }
void __tsan_ignore_thread_end() { show(); }
void AnnotateIgnoreReadsBegin(File, int) { hide(); }
void AnnotateIgnoreReadsEnd(File, int) { show(); }
void AnnotateIgnoreWritesBegin(File, int) { hide(); }
void AnnotateIgnoreWritesEnd(File, int) { show(); }

void AnnotateBenignRace(File, int, Address address, const char*) { excuse(address, 1); }
void AnnotateBenignRaceSized(File, int, Address address, std::size_t size, const char*) {
  excuse(address, size);
}

// A library's own mutex: its insides are hidden, and it orders what it guards.
void __tsan_mutex_pre_lock(Address, unsigned) { hide(); }
void __tsan_mutex_post_lock(Address mutex, unsigned flags, int) {
  show();
  if ((flags & kTryLockFailed) == 0) acquire(mutex);
}
int __tsan_mutex_pre_unlock(Address mutex, unsigned) {
  release(mutex);
  hide();
  return 1;
}
void __tsan_mutex_post_unlock(Address, unsigned) { show(); }
void __tsan_mutex_pre_signal(Address, unsigned) { hide(); }
void __tsan_mutex_post_signal(Address, unsigned) { show(); }
void __tsan_mutex_pre_divert(Address, unsigned) { show(); }
void __tsan_mutex_post_divert(Address, unsigned) { hide(); }

void AnnotateIgnoreSyncBegin(File, int) {}
void AnnotateIgnoreSyncEnd(File, int) {}

int RunningOnValgrind() { return 0; }

HEDDLE_IGNORED(__tsan_mutex_create)
HEDDLE_IGNORED(__tsan_mutex_destroy)
HEDDLE_IGNORED(__tsan_flush_memory)
HEDDLE_IGNORED(AnnotateCondVarSignal)
HEDDLE_IGNORED(AnnotateCondVarSignalAll)
HEDDLE_IGNORED(AnnotateCondVarWait)
HEDDLE_IGNORED(AnnotateEnableRaceDetection)
HEDDLE_IGNORED(AnnotateMemoryIsInitialized)
HEDDLE_IGNORED(AnnotateMemoryIsUninitialized)
HEDDLE_IGNORED(AnnotateNewMemory)
HEDDLE_IGNORED(AnnotateRWLockCreate)
HEDDLE_IGNORED(AnnotateRWLockCreateStatic)
HEDDLE_IGNORED(AnnotateRWLockDestroy)
HEDDLE_IGNORED(AnnotateThreadName)

}  // extern "C"

}  // namespace heddle::detail
