// What `malloc` gives heddle itself in a worker. It keeps heddle's records apart from the memory
// that the program had before the test, so that one can be rewound and the other not.
#pragma once

#include <cstddef>

#include "core/layout.hpp"

namespace heddle::detail::own_heap {

// Empty until it is opened.
extern constinit Range range;

void open();

// Null when it is full. `alignment` is a power of two.
void* allocate(std::size_t size, std::size_t alignment);
void free(void* pointer);
std::size_t size_of(const void* pointer);

}  // namespace heddle::detail::own_heap
