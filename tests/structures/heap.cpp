#include "structures/heap.hpp"

#include <malloc.h>

#include <array>
#include <atomic>
#include <cstdlib>
#include <new>

#include "structures/trap.hpp"

namespace {

// Striped, so that counting does not make the threads under test take turns.
struct alignas(64) Stripe {
  std::atomic<std::int64_t> bytes{0};
};
std::array<Stripe, 8> stripes;
std::atomic<unsigned> threads_seen{0};

void count(void* block, std::int64_t sign) {
  thread_local const unsigned thread = threads_seen++;
  stripes[thread % stripes.size()].bytes.fetch_add(
      sign * static_cast<std::int64_t>(malloc_usable_size(block)), std::memory_order_relaxed);
}

void* counted(void* block) {
  if (block == nullptr) throw std::bad_alloc();
  count(block, 1);
  return block;
}

void pass_trap(std::size_t size) {
  using namespace heddle::testing;
  Trap::pass(Event::allocation);
  if (size >= 768) Trap::pass(Event::large_allocation);
}

void release(void* block) {
  count(block, -1);
  std::free(block);
}

}  // namespace

std::int64_t heddle::testing::live_bytes() {
  std::int64_t total = 0;
  for (const Stripe& stripe : stripes) total += stripe.bytes.load(std::memory_order_relaxed);
  return total;
}

// The standard library builds the other forms on these. AddressSanitizer has its own, so those that
// pair with a delete here, or that the maps use, are given too.
void* operator new(std::size_t size, const std::nothrow_t&) noexcept {
  return counted(std::malloc(size));
}
void* operator new(std::size_t size) {
  pass_trap(size);
  return counted(std::malloc(size));
}
void* operator new(std::size_t size, std::align_val_t alignment) {
  pass_trap(size);
  return counted(memalign(static_cast<std::size_t>(alignment), size));
}
void* operator new[](std::size_t size) { return operator new(size); }
void* operator new[](std::size_t size, const std::nothrow_t& tag) noexcept {
  return operator new(size, tag);
}
void operator delete[](void* block) noexcept { release(block); }
void operator delete[](void* block, std::size_t) noexcept { release(block); }
void operator delete(void* block) noexcept { release(block); }
void operator delete(void* block, std::size_t) noexcept { release(block); }
void operator delete(void* block, std::align_val_t) noexcept { release(block); }
void operator delete(void* block, std::size_t, std::align_val_t) noexcept { release(block); }
