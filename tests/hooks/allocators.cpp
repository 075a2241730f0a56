// The programs that allocators_test.sh runs with each allocator. With OWN_NEW, it has an
// `operator new` that takes a lock, puts a header on each block, and pools one size.
#include <dlfcn.h>

#include <atomic>
#include <cstdlib>
#include <heddle/heddle.hpp>
#include <new>
#include <thread>
#include <utility>

#ifdef OWN_NEW
namespace {

constexpr std::size_t kHeader = 16;
constexpr std::size_t kPooled = 200;  // the one size that is kept when freed
std::atomic_flag busy;
long blocks = 0;
void* spare = nullptr;

template <class Work>
void locked(Work work) {
  while (busy.test_and_set(std::memory_order_acquire)) {
  }
  work();
  busy.clear(std::memory_order_release);
}

}  // namespace

void* operator new(std::size_t size) {
  auto* const block = static_cast<std::size_t*>(std::malloc(size + kHeader));
  *block = size;
  locked([] { ++blocks; });
  return block + kHeader / sizeof *block;
}

void operator delete(void* pointer) noexcept {
  if (pointer == nullptr) return;
  void* block = static_cast<char*>(pointer) - kHeader;
  locked([&] {
    --blocks;
    if (*static_cast<std::size_t*>(block) == kPooled) std::swap(block, spare);
  });
  std::free(block);
}

void operator delete(void* pointer, std::size_t) noexcept { operator delete(pointer); }
#endif

namespace {

std::atomic<long*> shared;

void replace() { delete shared.exchange(new long(1)); }

void read() {
  if (const volatile long* const value = shared) heddle::yield(), static_cast<void>(*value + 0);
}

// By the allocator's own name for it, if it has one.
long* allocate_directly() {
  for (const char* const name : {"tc_malloc", "mallocx", "mi_malloc"}) {
    if (auto* const call =
            reinterpret_cast<long* (*)(std::size_t, int)>(dlsym(RTLD_DEFAULT, name))) {
      return call(sizeof(long), 0);
    }
  }
  return static_cast<long*>(std::malloc(sizeof(long)));
}

}  // namespace

int main(int argc, char** argv) {
  using heddle::Program;
  return heddle::main(argc, argv,
                      Program("sound",
                              [] {
                                std::thread other(replace);
                                replace();
                                other.join();
                                delete shared.exchange(nullptr);
                              }),
                      Program("freed", [] { delete (shared = new long(1)), read(); }),
                      Program("leak", [] { shared = new long(1), shared = nullptr; }),
                      Program("direct", [] { std::free(shared = allocate_directly()), read(); }),
                      Program("pool", [] { heddle::yield(), operator delete(operator new(200)); }));
}
