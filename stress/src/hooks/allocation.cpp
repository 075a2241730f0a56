// malloc and its kin, and so `new` and `delete`. A simulated thread gets its memory from heddle's
// heap, the rest of a worker from its own, and any other process from the allocator that it would
// have had without heddle.
#include <malloc.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <cstring>

#include "hooks/accesses.hpp"
#include "hooks/mapping.hpp"
#include "memory/own_heap.hpp"

HEDDLE_ANCHOR(allocation);

namespace heddle::detail {
namespace {

constexpr std::size_t kOrdinary = alignof(std::max_align_t);

[[gnu::always_inline]] inline bool in_worker() { return own_heap::range.end != 0; }

[[gnu::always_inline]] inline auto real_free() { return HEDDLE_REAL(free); }
[[gnu::always_inline]] inline auto real_size_of() { return HEDDLE_REAL(malloc_usable_size); }

// A look-up frees the error that the last one left, so `free` must not need one by then.
[[gnu::constructor]] void look_up_for_free() {
  real_free();
  real_size_of();
}

void* allocate_in_worker(std::size_t size, std::size_t alignment, const void* caller) {
  if ((alignment & (alignment - 1)) != 0)
    alignment = std::size_t{2} << (63 - __builtin_clzl(alignment));
  if (current != nullptr) {
    const Inside thread(caller);
    if (void* const memory = runtime->allocate(*thread, size, alignment)) {
      runtime->detectors.allocated(*thread, address_of(memory));
      return memory;
    }
    if (size > Heap::kLargest || alignment > Heap::kLargest) {
      if (void* const memory = map_block(*thread, size, alignment)) return memory;
    }
  }
  void* const memory = own_heap::allocate(size, alignment);
  if (memory == nullptr) {
    errno = ENOMEM;
  } else if (current != nullptr) {
    runtime->cannot_rewind();
    journal->tally.gaps.add(Gap::heap_full);
  }
  return memory;
}

[[gnu::always_inline]] inline void* allocate(std::size_t size, std::size_t alignment,
                                             const void* caller) {
  if (in_worker()) return allocate_in_worker(size, alignment, caller);
  return alignment <= kOrdinary ? HEDDLE_REAL(malloc)(size)
                                : HEDDLE_REAL(memalign)(alignment, size);
}

std::size_t size_of(void* pointer) {
  if (own_heap::range.contains(address_of(pointer))) return own_heap::size_of(pointer);
  if (runtime == nullptr || !in_worker()) return real_size_of()(pointer);
  const Inside inside;
  if (!arena.contains(address_of(pointer))) {
    const Mappings::Piece* const piece = runtime->mappings.find(address_of(pointer));
    if (piece != nullptr) return piece->range.size();
    return kMapped.contains(address_of(pointer)) ? 0 : real_size_of()(pointer);
  }
  const Heap::Block* const block = runtime->heap.find(address_of(pointer));
  return block != nullptr ? block->size : 0;
}

// A pointer left in freed memory would hide a leak, even from a later test.
void wipe(void* block, std::size_t size) {
  if (size <= 1 << 20) explicit_bzero(block, size);
}

// More than any allocator has, if it overflows.
std::size_t product(std::size_t count, std::size_t size) {
  std::size_t bytes = 0;
  return __builtin_mul_overflow(count, size, &bytes) ? SIZE_MAX : bytes;
}

void free_in_worker(void* pointer, const void* caller) {
  const std::uintptr_t address = address_of(pointer);
  const bool simulated = current != nullptr;
  const Inside thread;
  if (simulated) thread->caller = address_of(caller);
  if (!arena.contains(address)) {
    const bool own = own_heap::range.contains(address);
    if (!own && runtime != nullptr && unmap_block(simulated ? &*thread : nullptr, address)) return;
    const std::size_t size = size_of(pointer);
    if (simulated) runtime->retire(*thread, {address, address + size});
    wipe(pointer, size);
    // A block from before the test is never handed out again, so it can be rewound.
    if (own) own_heap::free(pointer);
  } else if (simulated) {
    runtime->free(*thread, address);
  } else if (Heap::Block* const block = runtime->heap.find(address); block && block->live) {
    runtime->heap.free(*block, false);
  }
}

[[gnu::always_inline]] inline void release(void* pointer, const void* caller) {
  if (pointer == nullptr) return;
  if (in_worker()) return free_in_worker(pointer, caller);
  if (is_supervisor) wipe(pointer, real_size_of()(pointer));
  real_free()(pointer);
}

void* reallocate(void* pointer, std::size_t size, const void* caller) {
  if (!in_worker()) return HEDDLE_REAL(realloc)(pointer, size);
  void* moved = nullptr;
  if (size != 0 || pointer == nullptr) {
    moved = allocate(size, kOrdinary, caller);
    if (moved == nullptr || pointer == nullptr) return moved;
    const Inside inside;
    const std::size_t old = size_of(pointer);
    std::memcpy(moved, pointer, size < old ? size : old);
  }
  release(pointer, caller);
  return moved;
}

}  // namespace

extern "C" {

void* malloc(std::size_t size) noexcept { return allocate(size, kOrdinary, HEDDLE_CALLER); }

void free(void* pointer) noexcept { release(pointer, HEDDLE_CALLER); }

void* calloc(std::size_t count, std::size_t size) noexcept {
  if (!in_worker()) return HEDDLE_REAL(calloc)(count, size);
  const std::size_t bytes = product(count, size);
  void* const memory = allocate(bytes, kOrdinary, HEDDLE_CALLER);
  if (memory == nullptr || kMapped.contains(address_of(memory))) return memory;
  const Inside inside;
  return std::memset(memory, 0, bytes);
}

void* reallocarray(void* pointer, std::size_t count, std::size_t size) noexcept {
  return reallocate(pointer, product(count, size), HEDDLE_CALLER);
}

void* valloc(std::size_t size) noexcept {
  return allocate(size, static_cast<std::size_t>(getpagesize()), HEDDLE_CALLER);
}

void* pvalloc(std::size_t size) noexcept {
  const auto page = static_cast<std::size_t>(getpagesize());
  return allocate(product(size / page + (size % page != 0 ? 1 : 0), page), page, HEDDLE_CALLER);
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

}  // extern "C"

}  // namespace heddle::detail
