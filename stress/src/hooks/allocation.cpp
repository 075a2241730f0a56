// malloc and its kin, and so `new` and `delete`. A simulated thread gets its memory from heddle's
// heap; everything else gets the C library's.
#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <cstring>

#include "hooks/accesses.hpp"

HEDDLE_ANCHOR(allocation);

extern "C" {
void* __libc_malloc(std::size_t size);
void* __libc_calloc(std::size_t count, std::size_t size);
void* __libc_realloc(void* pointer, std::size_t size);
void* __libc_memalign(std::size_t alignment, std::size_t size);
void __libc_free(void* pointer);
}

namespace heddle::detail {
namespace {

constexpr std::size_t kOrdinary = alignof(std::max_align_t);

void* allocate(std::size_t size, std::size_t alignment, const void* caller) {
  if (current != nullptr) {
    const Inside thread(caller);
    if (void* const memory = runtime->allocate(*thread, size, std::bit_ceil(alignment))) {
      return memory;
    }
  }
  return alignment <= kOrdinary ? __libc_malloc(size) : __libc_memalign(alignment, size);
}

std::size_t size_of(void* pointer) {
  if (!arena.contains(address_of(pointer))) return HEDDLE_REAL(malloc_usable_size)(pointer);
  const Inside inside;
  const Heap::Block* const block = runtime->heap.find(address_of(pointer));
  return block != nullptr ? block->size : 0;
}

void free_in_worker(void* pointer, const void* caller) {
  const std::uintptr_t address = address_of(pointer);
  const bool simulated = current != nullptr;
  const Inside thread;
  if (simulated) thread->caller = address_of(caller);
  if (!arena.contains(address)) {
    const std::size_t size = size_of(pointer);
    if (simulated) runtime->retire(*thread, {address, address + size});
    // A pointer left in freed memory would hide a leak.
    if (size <= 1 << 20) explicit_bzero(pointer, size);
    __libc_free(pointer);
  } else if (simulated) {
    runtime->free(*thread, address);
  } else if (Heap::Block* const block = runtime->heap.find(address); block && block->live) {
    runtime->heap.free(*block);
  }
}

[[gnu::always_inline]] inline void release(void* pointer, const void* caller) {
  if (runtime == nullptr) {
    __libc_free(pointer);
  } else if (pointer != nullptr) {
    free_in_worker(pointer, caller);
  }
}

void* reallocate(void* pointer, std::size_t size, const void* caller) {
  if (current == nullptr && !arena.contains(address_of(pointer))) {
    return __libc_realloc(pointer, size);
  }
  void* moved = nullptr;
  if (size != 0 || pointer == nullptr) {
    moved = allocate(size, kOrdinary, caller);
    if (moved == nullptr || pointer == nullptr) return moved;
    const Inside inside;
    std::memcpy(moved, pointer, std::min(size, size_of(pointer)));
  }
  release(pointer, caller);
  return moved;
}

}  // namespace

extern "C" {

void* malloc(std::size_t size) noexcept {
  return current == nullptr ? __libc_malloc(size) : allocate(size, kOrdinary, HEDDLE_CALLER);
}

void free(void* pointer) noexcept { release(pointer, HEDDLE_CALLER); }

void* calloc(std::size_t count, std::size_t size) noexcept {
  std::size_t bytes = 0;
  if (current == nullptr || __builtin_mul_overflow(count, size, &bytes) || bytes > Heap::kLargest) {
    return __libc_calloc(count, size);
  }
  void* const memory = allocate(bytes, kOrdinary, HEDDLE_CALLER);
  if (memory != nullptr) explicit_bzero(memory, bytes);
  return memory;
}

void* realloc(void* pointer, std::size_t size) noexcept {
  return reallocate(pointer, size, HEDDLE_CALLER);
}

void* memalign(std::size_t alignment, std::size_t size) noexcept {
  return allocate(size, alignment, HEDDLE_CALLER);
}

void* aligned_alloc(std::size_t alignment, std::size_t size) noexcept {
  return allocate(size, alignment, HEDDLE_CALLER);
}

int posix_memalign(void** result, std::size_t alignment, std::size_t size) noexcept {
  if (alignment < sizeof(void*) || (alignment & (alignment - 1)) != 0) return EINVAL;
  void* const memory = allocate(size, alignment, HEDDLE_CALLER);
  if (memory == nullptr) return ENOMEM;
  *result = memory;
  return 0;
}

std::size_t malloc_usable_size(void* pointer) noexcept { return size_of(pointer); }

int munmap(void* pointer, std::size_t size) noexcept {
  if (current != nullptr) {
    const Inside thread(HEDDLE_CALLER);
    runtime->retire(*thread, {address_of(pointer), address_of(pointer) + size});
  }
  return HEDDLE_REAL(munmap)(pointer, size);
}

}  // extern "C"

}  // namespace heddle::detail
