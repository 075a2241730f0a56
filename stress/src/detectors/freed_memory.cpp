#include "detectors/freed_memory.hpp"

#include <fmt/core.h>

#include "core/fault.hpp"

namespace heddle::detail {

[[gnu::noinline]] void FreedMemoryDetector::look_up(const Thread& thread, std::uintptr_t address,
                                                    Access::Kind kind) {
  Heap::Block* const block = heap_.find(address);
  if (block == nullptr) return;
  if (!block->live) {
    report(thread, {address, 1, kind}, {block->address(), block->address() + block->size},
           tracer_.life(*block));
  }
  if (!block->touched) heap_.touch(*block);
}

[[gnu::noinline]] void FreedMemoryDetector::see_declared(const Thread& thread,
                                                         const Access& access) {
  if (access.kind == Access::free)
    return declared_.remove_within({access.address, access.address + access.size});
  const DeclaredBlocks::Block* const block = declared_.find(access.address);
  if (block != nullptr && !block->live && !declared_.in_allocator(thread.id))
    report(thread, access, *block);
}

void FreedMemoryDetector::freed_again(const Thread& thread, std::uintptr_t address) const {
  report(thread, {address, 1, Access::free}, *declared_.find(address));
}

void FreedMemoryDetector::report(const Thread& thread, const Access& access,
                                 const DeclaredBlocks::Block& block) const {
  const Tracer::Life life{block.allocator, block.freer, block.allocated, block.freed};
  report(thread, access, block.range, tracer_.on() ? &life : nullptr);
}

void FreedMemoryDetector::report(const Thread& thread, const Access& access, Range block,
                                 const Tracer::Life* life) const {
  const bool again = access.kind == Access::free;
  const Place whole = tracer_.block_at(block.begin);
  note(fmt::format("thread {} {} @{}", thread.id, verb(access.kind), again ? " again" : ""),
       again ? whole : tracer_.place(access.address), tracer_.stack(thread));
  if (life != nullptr) {
    note(fmt::format("thread {} had freed @", life->freer), whole, life->freed);
    note(fmt::format("thread {} had allocated @ ({} bytes)", life->allocator, block.size()), whole,
         life->allocated);
  }
  fail(FaultKind::use_after_free,
       again ? "Double free: memory was freed twice." : "Memory was used after it was freed.");
}

}  // namespace heddle::detail
