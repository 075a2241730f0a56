// Nothing here may call a template that the code under test could also have instantiated.
#include "memory/own_heap.hpp"

#include <sched.h>
#include <sys/mman.h>

#include <cstdint>

#include "core/fault.hpp"

namespace heddle::detail::own_heap {

constinit Range range;

namespace {

// The size stands just before a block, as the C library has it, for the search for leaks.
struct Header {
  std::uint32_t size_class;
  std::uint32_t padding;  // before the header, for alignment
  std::size_t size;       // with the header
};

// Four classes for each power of two.
constexpr unsigned class_of(std::size_t size) {
  const auto bits = static_cast<unsigned>(63 - __builtin_clzl((size - 1) | 64));
  return size <= 64 ? 0 : (bits - 6) * 4 + static_cast<unsigned>((size - 1) >> (bits - 2) & 3) + 1;
}
constexpr std::size_t capacity_of(unsigned size_class) {
  return (std::size_t{16} << size_class / 4) * (4 + size_class % 4);
}
static_assert(capacity_of(class_of(64)) == 64 && capacity_of(class_of(65)) == 80 &&
              capacity_of(class_of(128)) == 128 && capacity_of(class_of(129)) == 160);

constexpr std::size_t kGivenBack = std::size_t{4} << 20;  // to the system, when freed
constexpr std::size_t kOwnPage = 4096;

// At the start of the range, and so never rewound.
struct State {
  bool locked;  // a structure that is its own model may start real threads
  std::uintptr_t unused;
  void* free[160];
};

class Locked {
 public:
  Locked() {
    while (__atomic_exchange_n(&state->locked, true, __ATOMIC_ACQUIRE)) sched_yield();
  }
  ~Locked() { __atomic_store_n(&state->locked, false, __ATOMIC_RELEASE); }
  Locked(const Locked&) = delete;
  Locked& operator=(const Locked&) = delete;

  State* const state = reinterpret_cast<State*>(range.begin);
};

}  // namespace

void open() {
  for (std::size_t bytes = std::size_t{32} << 30; bytes >= 64 << 20; bytes /= 4) {
    void* const memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE,
                              MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (memory == MAP_FAILED) continue;
    madvise(memory, std::size_t{16} << 20, MADV_NOHUGEPAGE);
    const auto begin = reinterpret_cast<std::uintptr_t>(memory);
    static_cast<State*>(memory)->unused = begin + 2048;
    static_assert(sizeof(State) <= 2048);
    range = {begin, begin + bytes};
    return;
  }
  fail(FaultKind::misuse, kNoAddressSpace);
}

void* allocate(std::size_t size, std::size_t alignment) {
  if (size > range.end - range.begin || alignment > std::size_t{1} << 30) return nullptr;
  if (alignment < sizeof(Header)) alignment = sizeof(Header);
  const unsigned size_class = class_of(size + alignment);
  const std::size_t capacity = capacity_of(size_class);
  std::uintptr_t start = 0;
  {
    const Locked heap;
    if (void*& first = heap.state->free[size_class]; first != nullptr) {
      start = reinterpret_cast<std::uintptr_t>(first);
      first = *static_cast<void**>(first);
    } else if (capacity <= range.end - heap.state->unused) {
      start = heap.state->unused;
      heap.state->unused += capacity;
    } else {
      return nullptr;
    }
  }
  const std::uintptr_t block = (start + alignment) & ~(alignment - 1);
  const std::size_t padding = block - sizeof(Header) - start;
  reinterpret_cast<Header*>(block)[-1] = {size_class, static_cast<std::uint32_t>(padding),
                                          (size + 2 * sizeof(Header) - 1) & ~std::size_t{15}};
  return reinterpret_cast<void*>(block);
}

void free(void* pointer) {
  const Header header = static_cast<Header*>(pointer)[-1];
  const std::uintptr_t start =
      reinterpret_cast<std::uintptr_t>(pointer) - sizeof(Header) - header.padding;
  if (const std::size_t capacity = capacity_of(header.size_class); capacity >= kGivenBack) {
    madvise(reinterpret_cast<void*>((start + kOwnPage) & ~(kOwnPage - 1)), capacity - kOwnPage,
            MADV_DONTNEED);
  }
  const Locked heap;
  *reinterpret_cast<void**>(start) = heap.state->free[header.size_class];
  heap.state->free[header.size_class] = reinterpret_cast<void*>(start);
}

std::size_t size_of(const void* pointer) {
  return static_cast<const Header*>(pointer)[-1].size - sizeof(Header);
}

}  // namespace heddle::detail::own_heap
