#pragma once

#include <cstddef>
#include <cstdint>

#include "core/thread.hpp"

namespace heddle::detail {

// A zeroed block for `malloc`, in a mapping of its own; or null. The hooks must be off.
void* map_block(const Thread& thread, std::size_t size, std::size_t alignment);

// Returns false if `address` never was in such a block. `thread` is null off a simulated thread.
bool unmap_block(Thread* thread, std::uintptr_t address);

}  // namespace heddle::detail
