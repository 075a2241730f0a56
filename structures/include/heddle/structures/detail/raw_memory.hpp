// Memory for a node whose header is followed by a varying number of fields.
#pragma once

#include <cstddef>
#include <memory>
#include <new>

namespace heddle::structures::detail {

constexpr std::size_t round_up(std::size_t offset, std::size_t alignment) {
  return (offset + alignment - 1) / alignment * alignment;
}

// Aligned for `T` and for every fundamental type.
template <class T>
struct RawMemory {
  static constexpr bool over_aligned = alignof(T) > __STDCPP_DEFAULT_NEW_ALIGNMENT__;

  static void* allocate(std::size_t bytes) {
    if constexpr (over_aligned) return ::operator new(bytes, std::align_val_t{alignof(T)});
    return ::operator new(bytes);
  }

  static void free(void* memory) {
    if constexpr (over_aligned) return ::operator delete(memory, std::align_val_t{alignof(T)});
    ::operator delete(memory);
  }
};

}  // namespace heddle::structures::detail
