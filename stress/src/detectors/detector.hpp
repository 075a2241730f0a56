// A detector sees each memory access of the code under test just before it happens, and ends the
// execution with `fail` if the access is wrong.
#pragma once

#include <cstddef>
#include <cstdint>

#include "core/thread.hpp"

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

class Detector {
 public:
  virtual ~Detector() = default;
  virtual void see(const Thread& thread, const Access& access) = 0;
};

}  // namespace heddle::detail
