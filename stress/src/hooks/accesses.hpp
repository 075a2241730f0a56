#pragma once

#include <cstddef>

#include "hooks/hook.hpp"

namespace heddle::detail {

void simulate_access(const volatile void* address, std::size_t size, Access::Kind kind,
                     const void* caller);

[[gnu::always_inline]] inline void on_access(const volatile void* address, std::size_t size,
                                             Access::Kind kind, const void* caller) {
  if (current != nullptr) {
    simulate_access(address, size, kind, caller);
  } else if (kind == Access::read && reading_into != nullptr) {
    reading_into->read(address_of(address), size, false);
  }
}

[[gnu::always_inline]] inline void on_copy(void* to, const void* from, std::size_t size,
                                           const void* caller) {
  on_access(from, size, Access::read, caller);
  on_access(to, size, Access::write, caller);
}

}  // namespace heddle::detail
