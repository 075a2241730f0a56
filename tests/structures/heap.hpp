// Watches the heap of the whole test program, by replacing operator new and operator delete.
#pragma once

#include <cstdint>

namespace heddle::testing {

// Bytes allocated and not yet freed. Exact when no other thread is running.
std::int64_t live_bytes();

}  // namespace heddle::testing
