// Where a worker keeps the memory of the code under test. The addresses are fixed, so that code
// which hashes or sorts pointers or thread ids takes the same steps in a replay.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/thread_set.hpp"

// For a global of heddle's own that must keep its value when the program's are rewound.
#define HEDDLE_KEPT [[gnu::section("heddle_kept")]]

namespace heddle::detail {

struct Range {
  std::uintptr_t begin = 0;
  std::uintptr_t end = 0;

  [[nodiscard, gnu::always_inline]] constexpr bool contains(std::uintptr_t address) const {
    return address - begin < end - begin;
  }
  [[nodiscard]] constexpr std::size_t size() const { return end - begin; }
  [[nodiscard]] void* data() const { return reinterpret_cast<void*>(begin); }
};

// The heap that the code under test allocates from. Empty outside a worker.
extern constinit Range arena;

// Where their mappings go, if they leave the choice to the system.
inline constexpr Range kMapped{0x2200'0000'0000, 0x3200'0000'0000};

// All threads' stacks.
extern constinit Range stacks;

// The main program's writable segment.
extern constinit Range globals;

// The part of it that is HEDDLE_KEPT.
Range kept_globals();

// Whether this is where threads' shared data mostly lies.
[[gnu::always_inline]] inline bool is_shared(std::uintptr_t address) {
  return arena.contains(address) || globals.contains(address);
}

// The first two only with `own_memory`: the real sanitizer has its own use for their addresses.
void reserve_layout(bool own_memory);

// This process has read a worker's journal, and so may hold addresses in the arena.
extern constinit bool is_supervisor;

// The frames above this address called heddle; those below are the worker's.
extern constinit std::uintptr_t worker_frame;

inline constexpr std::size_t kStackSize = std::size_t{8} << 20;  // as a real thread has
inline constexpr const char* kNoAddressSpace =
    "could not reserve address space; heddle needs 10 GB (ulimit -v)";

// The stack of the real thread that lends `thread` its identity. The C library puts the thread's
// own storage at the top of it.
Range host_stack(ThreadId thread);
Range fiber_stack(ThreadId thread);
Range stacks_of(ThreadId thread);  // both

// Makes one of those stacks usable. The gap below it stays closed, to catch an overflow.
Range open_stack(Range stack);

// Zeroed memory that costs nothing until it is touched.
Range reserve(std::size_t bytes);

// The globals of every module, the main program first.
std::vector<Range> modules_data();

// The process's private, writable memory, but for the arena and the threads' stacks.
struct Mapping {
  Range range;
  bool anonymous = false;
  bool main_stack = false;
};
std::vector<Mapping> private_mappings();

bool is_readable(std::uintptr_t address);

}  // namespace heddle::detail
