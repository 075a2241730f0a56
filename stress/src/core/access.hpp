// One access to memory by the code under test.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

namespace heddle::detail {

struct Access {
  enum Kind : std::uint8_t {
    read = 0,
    write = 1,
    atomic_read = 2,
    atomic_write = 3,
    free = 5,  // of a whole block; counts as a plain write
  };

  std::uintptr_t address;
  std::size_t size;
  Kind kind;
};

constexpr bool writes(Access::Kind kind) { return (kind & 1) != 0; }
constexpr bool is_atomic(Access::Kind kind) { return (kind & 2) != 0; }

constexpr const char* verb(Access::Kind kind) {
  if (kind == Access::free) return "frees";
  if (is_atomic(kind)) return writes(kind) ? "atomically writes" : "atomically reads";
  return writes(kind) ? "writes" : "reads";
}

// Some of the bytes of an 8-byte word.
constexpr std::uint8_t byte_mask(std::size_t first, std::size_t count) {
  return static_cast<std::uint8_t>(((1U << count) - 1) << first);
}

// Calls `visit(word, bytes)` for each word that the range overlaps. A word is an address over 8.
template <class Visit>
void each_word(std::uintptr_t address, std::size_t size, Visit visit) {
  do {
    const std::size_t length = std::min(size, 8 - address % 8);
    visit(address / 8, byte_mask(address % 8, length));
    address += length;
    size -= length;
  } while (size > 0);
}

}  // namespace heddle::detail
