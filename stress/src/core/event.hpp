// What the trace and the failure reports are made from. A worker writes these as plain data, and
// the supervisor, which has the same code at the same addresses, turns them into text.
#pragma once

#include <array>
#include <cstdint>

#include "core/schedule.hpp"

namespace heddle::detail {

// Return addresses, innermost first; the rest are 0.
using Stack = std::array<std::uintptr_t, 16>;

// What stands for a thread where an address is wanted, as in a wait for its end.
inline constexpr std::uintptr_t kFirstIdentity = 0x7ead'1d00'0000'0000;
constexpr std::uintptr_t identity_of(ThreadId thread) {
  return kFirstIdentity + 8 * std::uintptr_t{thread};
}
constexpr bool is_identity(std::uintptr_t word) {
  return (word - kFirstIdentity) / 8 < kMaxThreads;
}

// A word, and what it pointed into when it was seen.
struct Place {
  enum class Region : std::uint8_t {
    other,
    heap,
    thread,    // its stack or storage
    identity,  // no memory, but the thread itself
  };
  Region region = Region::other;
  std::uint64_t owner = 0;  // the address of the heap block, or the thread
  std::uint64_t offset = 0;
  std::uint64_t word = 0;

  // Tells apart the blocks that have had one address. For a thread, 1 + the index of a `Local`.
  std::uint32_t life = 0;
  std::uint32_t size = 0;  // of the block
  bool whole = false;      // the block is meant, and no part of it
};

// Where an address in a thread's own memory lay when it was seen.
struct Local {
  std::uintptr_t code = 0;  // the return address into its frame; 0 for `thread_local` storage
  std::uintptr_t top = 0;   // the canonical address of the frame, or the start of that storage
  std::uintptr_t stack_pointer = 0;
  std::uintptr_t frame_pointer = 0;
};

// A plain read has found a pointer.
struct Link {
  Place from;
  Place to;
};

// The first time that a thread came by this code, or the first few accesses to a block did.
struct Footstep {
  std::uintptr_t code = 0;
  std::uint32_t life = 0;  // of that block; otherwise 0
  ThreadId thread = 0;
  bool enters = false;  // a function
};

struct Event {
  enum class Type : std::uint8_t { call, finish, step, plain, allocate, free, freeze };
  Type type = Type::step;
  ThreadId thread = 0;
  CallId call = 0;
  std::uint64_t step = 0;
  const char* verb = "";  // a literal: "load", "lock", ...
  std::uint64_t size = 0;
  Place place;

  // The values found, wanted and left, for those that `has` marks.
  enum : std::uint8_t { kSeen = 1, kExpected = 2, kWritten = 4, kMissed = 8 };
  std::uint8_t has = 0;
  std::array<Place, 2> seen, expected, written;  // two words, for 16-byte atomics

  // With `kMissed`: the store that it read or followed, and the next one, which it passed over.
  std::uint64_t source_step = 0;  // 0 if that was there before the threads parted
  std::uint64_t missed_step = 0;
  std::array<Place, 2> missed;

  const char* remark = "";  // a literal: "failed", "relaxed", ...
  Stack stack{};
};

}  // namespace heddle::detail
