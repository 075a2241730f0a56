// Decodes x86-64 machine code, as far as it takes to follow it and to see what it does to memory.
#pragma once

#include <cstddef>
#include <cstdint>

namespace heddle::detail {

struct Instruction {
  enum class Flow : std::uint8_t {
    next,
    branch,  // to `target`, or on
    jump,
    call,
    stop,  // a return, a trap, or nothing that is understood
  };

  std::size_t length = 1;
  Flow flow = Flow::stop;
  std::uintptr_t target = 0;  // 0 where it is computed
  std::uintptr_t slot = 0;    // ... from a fixed place in memory: that

  bool orders = false;  // it is locked, an exchange with memory, or a full fence
  bool pauses = false;
  bool uses_pointer =
      false;  // it accesses memory that is neither on the stack nor at a fixed place
  bool uses_global = false;
};

// On another processor, everything is `stop`.
Instruction decode(std::uintptr_t address);

}  // namespace heddle::detail
