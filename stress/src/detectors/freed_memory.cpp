#include "detectors/freed_memory.hpp"

#include <fmt/core.h>

#include "core/fault.hpp"

namespace heddle::detail {

[[gnu::noinline]] void FreedMemoryDetector::look_up(const Thread& thread, std::uintptr_t address,
                                                    Access::Kind kind) {
  Heap::Block* const block = heap_.find(address);
  if (block == nullptr) return;
  if (!block->live) report(thread, {address, 1, kind}, *block);
  if (!block->touched) heap_.touch(*block);
}

void FreedMemoryDetector::report(const Thread& thread, const Access& access,
                                 const Heap::Block& block) const {
  const bool again = access.kind == Access::free;
  note(fmt::format("thread {} {} @{}", thread.id, verb(access.kind), again ? " again" : ""),
       tracer_.place(access.address), tracer_.stack(thread));
  if (const Tracer::Life* const life = tracer_.life(block)) {
    const Place place = tracer_.place(block.address());
    note(fmt::format("thread {} had freed @", life->freer), place, life->freed);
    note(fmt::format("thread {} had allocated @ ({} bytes)", life->allocator, block.size), place,
         life->allocated);
  }
  fail(FaultKind::use_after_free,
       again ? "Double free: memory was freed twice." : "Memory was used after it was freed.");
}

}  // namespace heddle::detail
