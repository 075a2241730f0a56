// mmap, mremap and munmap.
#include "hooks/mapping.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstdarg>

#include "core/own_time.hpp"
#include "hooks/crashes.hpp"
#include "hooks/hook.hpp"

HEDDLE_ANCHOR(mapping);

namespace heddle::detail {
namespace {

constexpr std::size_t kHugePage = std::size_t{2} << 20;
constexpr std::size_t kLikelyFilled = std::size_t{1} << 30;

// With these, the kernel has to choose the address.
#ifdef MAP_32BIT
constexpr int kPlacedByKernel = MAP_HUGETLB | MAP_GROWSDOWN | MAP_32BIT;
#else
constexpr int kPlacedByKernel = MAP_HUGETLB | MAP_GROWSDOWN;
#endif

std::size_t system_page() { return static_cast<std::size_t>(getpagesize()); }

Range pages(const void* first, std::size_t size) {
  return {address_of(first),
          address_of(first) + ((size + system_page() - 1) & ~(system_page() - 1))};
}

// An address that is only a hint is taken if it is free, as these are.
void* next_place(std::size_t size, std::size_t alignment) {
  if (size >= kHugePage) alignment = std::max(alignment, kHugePage);
  return reinterpret_cast<void*>(runtime->mappings.place(size, std::max(alignment, system_page())));
}

void note_mapped(const Thread& thread, Range range, bool block) {
  runtime->order.forget(range);
  runtime->mappings.add({range, 0, block, thread.id, runtime->tracer.stack(thread)});
}

// What is not in the books was there before the test, and rewinding would not bring it back.
void lose_contents(const Thread& thread, Range range) {
  if (!runtime->mappings.covers(range)) runtime->cannot_rewind();
  runtime->retire(thread, range);
}

void note_unmapped(Thread& thread, Range range, bool block) {
  if (range.begin >= range.end) return;
  lose_contents(thread, range);
  runtime->mappings.remove({range, 0, block, thread.id, runtime->tracer.stack(thread)},
                           runtime->reuses(thread));
}

// An invariant, a model or a real thread may give up what a simulated thread mapped.
void note_unmapped_elsewhere(Range range) {
  if (runtime != nullptr && runtime->mappings.find(range.begin) != nullptr) {
    runtime->mappings.remove({range}, false);
  }
}

void* map(void* wish, std::size_t size, int protection, int flags, int file, off_t offset,
          const void* caller) {
  if (current == nullptr) {
    void* const memory = HEDDLE_REAL(mmap)(wish, size, protection, flags, file, offset);
    const bool plain = (flags & (MAP_SHARED | MAP_ANONYMOUS)) == MAP_ANONYMOUS;
    if (memory != MAP_FAILED && plain && journal == nullptr)
      LeakDetector::mapped_early(pages(memory, size), address_of(caller));
    return memory;
  }
  const Inside thread(caller);
  const bool fixed = (flags & (MAP_FIXED | MAP_FIXED_NOREPLACE)) != 0;
  if (wish == nullptr && !fixed && (flags & kPlacedByKernel) == 0) wish = next_place(size, 1);
  void* const memory = HEDDLE_REAL(mmap)(wish, size, protection, flags, file, offset);
  if (memory == MAP_FAILED) return memory;
  if ((flags & MAP_FIXED) != 0) lose_contents(*thread, pages(memory, size));
  note_mapped(*thread, pages(memory, size), false);
  return memory;
}

// A mapping that may move as it grows always does, since that is where faults lie.
void* remap(Thread& thread, void* old, std::size_t old_size, std::size_t size, int flags,
            void* target) {
  const Range before = pages(old, old_size);
  const bool fixed = (flags & MREMAP_FIXED) != 0;
  void* claimed = MAP_FAILED;
  if (flags == MREMAP_MAYMOVE && pages(old, size).end > before.end) {
    claimed = HEDDLE_REAL(mmap)(next_place(size, 1), size, PROT_NONE,
                                MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  }
  void* memory = MAP_FAILED;
  if (claimed != MAP_FAILED) {
    memory = HEDDLE_REAL(mremap)(old, old_size, size, flags | MREMAP_FIXED, claimed);
    if (memory == MAP_FAILED) HEDDLE_REAL(munmap)(claimed, size);
  }
  if (memory == MAP_FAILED) memory = HEDDLE_REAL(mremap)(old, old_size, size, flags, target);
  if (memory == MAP_FAILED) return memory;

  const Range after = pages(memory, size);
  if (memory == old) {
    note_unmapped(thread, {after.end, before.end}, false);
    if (!runtime->mappings.covers(before)) runtime->cannot_rewind();
    if (after.end > before.end) {
      runtime->order.forget({before.end, after.end});
      runtime->mappings.add({after, 0, false, thread.id, runtime->tracer.stack(thread)});
    }
    return memory;
  }
  if (fixed) lose_contents(thread, after);
  note_mapped(thread, after, false);
  if ((flags & MREMAP_DONTUNMAP) != 0) {
    lose_contents(thread, before);
  } else {
    note_unmapped(thread, before, false);
  }
  return memory;
}

}  // namespace

void* map_block(const Thread& thread, std::size_t size, std::size_t alignment) {
  if (size > kMapped.size() || alignment > kMapped.size()) return nullptr;
  size = std::max<std::size_t>(size, 1);
  void* const memory = HEDDLE_REAL(mmap)(next_place(size, alignment), size, PROT_READ | PROT_WRITE,
                                         MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (memory == MAP_FAILED) return nullptr;
  if (address_of(memory) % alignment != 0) {
    HEDDLE_REAL(munmap)(memory, size);
    return nullptr;
  }
  // Each schedule would otherwise fault every small page in again.
  if (size <= kLikelyFilled) madvise(memory, size, MADV_HUGEPAGE);
  note_mapped(thread, pages(memory, size), true);
  return memory;
}

bool unmap_block(Thread* thread, std::uintptr_t address) {
  const Mappings::Piece* const piece = runtime->mappings.find(address);
  if (piece == nullptr) {
    if (thread != nullptr) fail_if_unmapped(address, "frees", runtime->tracer.stack(*thread));
    return false;
  }
  const Range range = piece->range;
  if (!piece->block || range.begin != address) {
    fail(FaultKind::crash, "A pointer was freed that no allocation had returned.");
  }
  if (thread != nullptr) {
    note_unmapped(*thread, range, true);
  } else {
    note_unmapped_elsewhere(range);
  }
  const OwnTime own;
  HEDDLE_REAL(munmap)(range.data(), range.size());
  return true;
}

extern "C" {

void* mmap(void* wish, std::size_t size, int protection, int flags, int file,
           off_t offset) noexcept {
  return map(wish, size, protection, flags, file, offset, HEDDLE_CALLER);
}

#ifndef __USE_FILE_OFFSET64
void* mmap64(void* wish, std::size_t size, int protection, int flags, int file,
             off64_t offset) noexcept {
  return map(wish, size, protection, flags, file, offset, HEDDLE_CALLER);
}
#endif

void* mremap(void* old, std::size_t old_size, std::size_t size, int flags, ...) noexcept {
  std::va_list rest;
  va_start(rest, flags);
  void* const target = (flags & MREMAP_FIXED) != 0 ? va_arg(rest, void*) : nullptr;
  va_end(rest);
  if (current == nullptr) {
    void* const memory = HEDDLE_REAL(mremap)(old, old_size, size, flags, target);
    if (memory != MAP_FAILED) note_unmapped_elsewhere(pages(old, old_size));
    return memory;
  }
  const Inside thread(HEDDLE_CALLER);
  return remap(*thread, old, old_size, size, flags, target);
}

int munmap(void* first, std::size_t size) noexcept {
  if (HEDDLE_REAL(munmap)(first, size) != 0) return -1;
  LeakDetector::unmapped(pages(first, size));
  if (current == nullptr) {
    note_unmapped_elsewhere(pages(first, size));
    return 0;
  }
  const Inside thread(HEDDLE_CALLER);
  // The second time, it could have taken away whatever had been mapped there since.
  if (!runtime->mappings.overlaps(pages(first, size))) {
    fail_if_unmapped(address_of(first), "unmaps", runtime->tracer.stack(*thread));
  }
  note_unmapped(*thread, pages(first, size), false);
  return 0;
}

}  // extern "C"

}  // namespace heddle::detail
