// What long histories need from the operating system.
#pragma once

#include <cstddef>

namespace heddle::detail {

// How much memory this process holds now.
std::size_t resident_bytes();

// A hint for a large array: it saves most of the page faults, and of the TLB's misses.
void prefer_large_pages(void* start, std::size_t bytes);

}  // namespace heddle::detail
