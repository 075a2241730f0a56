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
