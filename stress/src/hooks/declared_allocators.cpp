// What <heddle/stress/allocator.hpp> calls.
#include <heddle/stress/allocator.hpp>

#include "hooks/hook.hpp"

namespace heddle::detail {

void count_allocator_calls(int change) noexcept {
  if (current == nullptr) return;
  const Inside thread;
  runtime->declared.count_calls(thread->id, change);
}

void declare_allocated(const volatile void* block, std::size_t size) noexcept {
  if (current == nullptr || block == nullptr || size == 0) return;
  const Inside thread(HEDDLE_CALLER);
  const Range range{address_of(block), address_of(block) + size};
  if (!sight().own_memory) return runtime->watcher.acquire(thread->id, range.begin);

  // If a faulty allocator gives one block to two owners, they still race.
  const DeclaredBlocks::Block* const old = runtime->declared.first_in(range);
  if (old == nullptr || !old->live) {
    ++thread->ignoring;
    runtime->retire(*thread, range);
    --thread->ignoring;
  }
  runtime->declared.add(
      {.range = range, .allocator = thread->id, .allocated = runtime->tracer.stack(*thread)});
  Event* const event = runtime->tracer.log(*thread, Event::Type::allocate, "allocate", range.begin);
  if (event != nullptr) event->size = size;
}

void declare_freed(const volatile void* block) noexcept {
  if (runtime == nullptr || block == nullptr) return;
  const std::uintptr_t address = address_of(block);
  const bool simulated = current != nullptr;
  const Inside thread;
  if (!sight().own_memory) {
    if (simulated) runtime->watcher.release(thread->id, address);
    return;
  }
  // One from before the test has no known size.
  const DeclaredBlocks::Block* const known = runtime->declared.find(address);
  if (known == nullptr || known->range.begin != address) return;
  DeclaredBlocks::Block freed = *known;
  if (!simulated) return runtime->declared.remove_within(freed.range);

  thread->caller = address_of(HEDDLE_CALLER);
  if (!freed.live) runtime->detectors.freed_again(*thread, address);
  runtime->tracer.log(*thread, Event::Type::free, "free", address);
  runtime->retire(*thread, freed.range);
  // Nothing tells when a stack's memory passes to another frame.
  if (stacks.contains(address)) return;
  freed.live = false;
  freed.freer = thread->id;
  freed.freed = runtime->tracer.stack(*thread);
  runtime->declared.add(freed);
}

}  // namespace heddle::detail
