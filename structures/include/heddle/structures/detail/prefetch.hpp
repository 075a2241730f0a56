// Starts loading memory that a search is about to need, so that its cache misses overlap.
#pragma once

#include <cstddef>
#include <cstdint>

namespace heddle::structures::detail {

inline constexpr std::size_t cache_line = 64;

// It reads nothing, so the address may be null, freed or out of bounds.
inline void prefetch([[maybe_unused]] const void* address, [[maybe_unused]] std::size_t bytes = 1) {
#if defined(__GNUC__)
  const auto first = reinterpret_cast<std::uintptr_t>(address);
  for (std::size_t offset = 0; offset < bytes; offset += cache_line) {
    __builtin_prefetch(reinterpret_cast<const void*>(first + offset));
  }
#endif
}

}  // namespace heddle::structures::detail
