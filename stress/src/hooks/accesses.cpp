// The functions that -fsanitize=thread calls before each plain read and write, and around each
// function.
#include <cstring>

#include "hooks/accesses.hpp"

// See HEDDLE_ANCHOR.
extern "C" {
extern const char heddle_hooks_allocation, heddle_hooks_annotations, heddle_hooks_atomics,
    heddle_hooks_guards, heddle_hooks_mapping, heddle_hooks_other_allocators, heddle_hooks_signals;
extern const char* const heddle_own_hooks[];
const char* const heddle_own_hooks[] = {&heddle_hooks_allocation, &heddle_hooks_annotations,
                                        &heddle_hooks_atomics,    &heddle_hooks_guards,
                                        &heddle_hooks_mapping,    &heddle_hooks_other_allocators,
                                        &heddle_hooks_signals};
}

namespace heddle::detail {

#define HEDDLE_ACCESS(name, size, kind) \
  void __tsan_##name(const void* address) { on_access<Access::kind>(address, size, HEDDLE_CALLER); }

#define HEDDLE_ACCESS_FROM(name, size, kind)                       \
  void __tsan_##name##_pc(const void* address, const void* code) { \
    on_access<Access::kind>(address, size, code);                  \
  }

#define HEDDLE_ACCESSES(size)                                \
  HEDDLE_ACCESS(read##size, size, read)                      \
  HEDDLE_ACCESS(write##size, size, write)                    \
  HEDDLE_ACCESS(read_write##size, size, write)               \
  HEDDLE_ACCESS(unaligned_read##size, size, read)            \
  HEDDLE_ACCESS(unaligned_write##size, size, write)          \
  HEDDLE_ACCESS(unaligned_read_write##size, size, write)     \
  HEDDLE_ACCESS(volatile_read##size, size, read)             \
  HEDDLE_ACCESS(volatile_write##size, size, write)           \
  HEDDLE_ACCESS(unaligned_volatile_read##size, size, read)   \
  HEDDLE_ACCESS(unaligned_volatile_write##size, size, write) \
  HEDDLE_ACCESS_FROM(read##size, size, read)                 \
  HEDDLE_ACCESS_FROM(write##size, size, write)

extern "C" {

void __tsan_init() {}

HEDDLE_ACCESSES(1)
HEDDLE_ACCESSES(2)
HEDDLE_ACCESSES(4)
HEDDLE_ACCESSES(8)
HEDDLE_ACCESSES(16)
HEDDLE_ACCESS(vptr_read, sizeof(void*), read)

void __tsan_read_range(const void* address, std::size_t size) {
  on_access<Access::read>(address, size, HEDDLE_CALLER);
}

void __tsan_write_range(const void* address, std::size_t size) {
  on_access<Access::write>(address, size, HEDDLE_CALLER);
}

void __tsan_read_range_pc(const void* address, std::size_t size, const void* code) {
  on_access<Access::read>(address, size, code);
}

void __tsan_write_range_pc(const void* address, std::size_t size, const void* code) {
  on_access<Access::write>(address, size, code);
}

// A destructor first sets the pointer that is already there, which races with nothing.
void __tsan_vptr_update(void* const* address, const void* value) {
  if (current != nullptr && *address != value) {
    on_access<Access::write>(static_cast<const void*>(address), sizeof(void*), HEDDLE_CALLER);
  }
}

void* __tsan_memcpy(void* to, const void* from, std::size_t size) {
  on_copy(to, from, size, HEDDLE_CALLER);
  const Inside inside;
  return std::memmove(to, from, size);
}

void* __tsan_memmove(void* to, const void* from, std::size_t size) {
  on_copy(to, from, size, HEDDLE_CALLER);
  const Inside inside;
  return std::memmove(to, from, size);
}

void* __tsan_memset(void* to, int byte, std::size_t size) {
  on_access<Access::write>(to, size, HEDDLE_CALLER);
  const Inside inside;
  return std::memset(to, byte, size);
}

void __tsan_func_entry(const void* return_address) {
  if (current == nullptr) {
    if (jitter != nullptr) jitter->instrumented = true;
    return;
  }
  current->instrumented = true;
  if (!runtime->follows_calls()) return;
  if (runtime->tracer.on()) runtime->tracer.entered(address_of(HEDDLE_CALLER));
  const Inside thread;
  thread->frame = runtime->calls.enter({address_of(return_address), thread->frame});
}

void __tsan_func_exit() {
  if (current == nullptr || current->frame == 0) return;
  const Inside thread;
  thread->frame = runtime->calls.leave(thread->frame);
}

}  // extern "C"

}  // namespace heddle::detail
