// Everything about an execution but its scenario: who runs when, and how the world behaves.
#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <limits>
#include <string_view>
#include <tuple>
#include <vector>

#include "core/thread_set.hpp"

namespace heddle::detail {

// Calls are numbered from 1, rising along each thread. They keep their numbers while a failure is
// shrunk, so a position still means the same place after other calls have gone.
using CallId = std::uint32_t;
inline constexpr CallId kConstruction = 0;
inline constexpr CallId kExit = std::numeric_limits<CallId>::max();

// The whole life of a program's thread, or of one that the code has started, counts as one call.
// `earlier` threads have had its number.
inline constexpr CallId kFirstLife = 0x8000'0000;
constexpr CallId life_of(ThreadId thread, std::uint32_t earlier) {
  return kFirstLife + earlier * 256 + thread;
}
constexpr bool is_life(CallId call) { return call >= kFirstLife && call != kExit; }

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

// The choices that an execution makes on its way, besides which thread goes next.
enum class Topic : std::uint8_t {
  spurious,  // 1 if a weak CAS fails, or a wait ends, for no reason
  waiter,    // which of the waiting threads a notification passes over
  reuse,     // 1 if a block that is being freed may be handed out again
  loop,      // what becomes of a thread that keeps seeing the same values: one of the three below
  stale,     // how many of the stores that an access could read, or follow, it passes over
};
inline constexpr std::array<std::string_view, 5> kTopics = {"spurious", "waiter", "reuse", "loop",
                                                            "stale"};
constexpr unsigned bit_of(Topic topic) { return 1U << static_cast<unsigned>(topic); }

inline constexpr std::uint32_t kGiveWay = 0;
inline constexpr std::uint32_t kGoOn = 1;
inline constexpr std::uint32_t kRunOut = 2;

// When one of those came up.
struct Occasion {
  ThreadId thread = kNobody;
  Position at;
  Topic topic = Topic::spurious;
  std::uint32_t repeat = 0;  // how often it had come up there already
  friend constexpr auto operator<=>(const Occasion&, const Occasion&) = default;
};

// An answer other than the one that the environment would have given.
struct Decision {
  Occasion occasion;
  std::uint32_t answer = 0;
};
using Decisions = std::vector<Decision>;

enum class Memory : std::uint8_t {
  sequential,   // every load sees the latest store
  handed_over,  // loads may be stale, but a call sees all that calls before it saw
  free,         // with not even that
};
inline constexpr std::array<std::string_view, 3> kMemories = {"sc", "handed-over", "free"};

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

  Memory memory = Memory::sequential;
  bool wakeful = false;  // a spinner wakes at any change that it could see, even one made in a loop

  // As in a proof: each thread has its own part of the heap, a call's return is a step of its own,
  // and `seq_cst` operations need not be in their single order as they run.
  bool enumerated = false;

  // All that a part before depends on.
  static auto start_of(auto& whole) {
    return std::tie(whole.coins, whole.reuse, whole.spurious, whole.impatient, whole.patience);
  }
};

}  // namespace heddle::detail
