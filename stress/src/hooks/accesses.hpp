#pragma once

#include <cstddef>

#include "hooks/hook.hpp"

namespace heddle::detail {

// `current` must be set.
template <Access::Kind kKind>
[[gnu::always_inline]] inline void simulate_access(const volatile void* address, std::size_t size,
                                                   const void* caller) {
  Thread& thread = *current;
  thread.caller = address_of(caller);
  if (size == 0) return;
  thread.instrumented = true;
  if (runtime->tracer.on()) [[unlikely]]
    runtime->tracer.accessed({address_of(address), size, kKind});
  if (runtime->passes_by(thread, {address_of(address), size, kKind})) return;
  runtime->plain<kKind>(address_of(address), size);
}

template <Access::Kind kKind>
[[gnu::always_inline]] inline void on_access(const volatile void* address, std::size_t size,
                                             const void* caller) {
  if (current != nullptr) {
    simulate_access<kKind>(address, size, caller);
  } else if (kKind == Access::read && reading_into != nullptr) {
    reading_into->read(address_of(address), size, false);
  } else if (kKind == Access::write && jitter != nullptr) {
    jitter->before_write();
  }
}

[[gnu::always_inline]] inline void on_copy(void* to, const void* from, std::size_t size,
                                           const void* caller) {
  on_access<Access::read>(from, size, caller);
  on_access<Access::write>(to, size, caller);
}

}  // namespace heddle::detail
