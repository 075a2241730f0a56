// Everything about an execution but its scenario: who runs when, and how the world behaves.
#pragma once

#include <array>
#include <bit>
#include <compare>
#include <cstdint>
#include <limits>
#include <vector>

namespace heddle::detail {

// Thread 0 builds the structure and runs the sequential parts; 1 and up run the parallel part.
using ThreadId = unsigned;
inline constexpr unsigned kMaxThreads = 64;

// One bit for each thread.
using ThreadSet = std::uint64_t;
constexpr ThreadSet only(ThreadId thread) { return ThreadSet{1} << thread; }
constexpr bool has(ThreadSet set, ThreadId thread) { return (set & only(thread)) != 0; }
constexpr ThreadId lowest(ThreadSet set) { return static_cast<ThreadId>(std::countr_zero(set)); }
// Sets are small, and std::popcount is a library call unless the build names a processor.
constexpr unsigned count(ThreadSet set) {
  unsigned members = 0;
  for (; set != 0; set &= set - 1) ++members;
  return members;
}

constexpr ThreadId nth(ThreadSet set, unsigned n) {
  for (; n > 0; --n) set &= set - 1;
  return lowest(set);
}

// The first member above `thread`, going round.
constexpr ThreadId next_after(ThreadSet set, ThreadId thread) {
  const ThreadSet above = set & ~((only(thread) << 1) - 1);
  return lowest(above != 0 ? above : set);
}

// Calls are numbered from 1, rising along each thread. They keep their numbers while a failure is
// shrunk, so a position still means the same place after other calls have gone.
using CallId = std::uint32_t;
inline constexpr CallId kConstruction = 0;
inline constexpr CallId kExit = std::numeric_limits<CallId>::max();

// How far a thread has come: it has taken `steps` steps of call `call`.
struct Position {
  CallId call = 0;
  std::uint32_t steps = 0;
  friend constexpr auto operator<=>(const Position&, const Position&) = default;
};

// `thread` runs until it has reached `until`.
struct Turn {
  ThreadId thread = 0;
  Position until;
  friend constexpr bool operator==(const Turn&, const Turn&) = default;
};
using Turns = std::vector<Turn>;

// The choices that are made once for a whole execution.
struct Environment {
  std::uint64_t coins = 0;     // seeds each call's coin flips, and the virtual clock
  bool reuse = false;          // freed memory is handed out again at once, not held back
  bool spurious = false;       // weak CASes fail, and waits end, for no reason
  bool impatient = false;      // short time-outs may expire while other threads could run
  bool fine = false;           // plain reads and writes are yield points too
  std::uint32_t patience = 3;  // rounds of a spin loop before the thread gives way

  // After this many steps in which no call returns, threads take turns whatever the strategy says.
  std::uint32_t fair_after = 2000;
  std::uint32_t lockstep = 0;  // the length of those turns; 0 for random lengths

  // A thread that reaches one of these stops until all others have finished. With `solo`, every
  // thread but that one stops there and then. Unused entries are {0, 0}.
  std::array<Position, 3> freezes{};
  ThreadId solo = 0;
};

}  // namespace heddle::detail
