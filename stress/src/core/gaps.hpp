// What an execution that passed may have left unchecked. A pass names each kind that came up.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace heddle::detail {

enum class Gap : std::uint8_t {
  assertions,
  own_pool,
  heap_full,
  crowded,
  numbers_shared,
  cut_short,
  left_waiting,
  long_loop,
  mixed_sizes,
  cas_of_any_strength,

  // Only an exhaustive search speaks of these.
  loop_cut,
  fair_turns,

  // What a proof assumes.
  no_spurious,
  no_reuse,
  no_long_time_out,
  clock_for_time_outs,
  seeded,
  fresh_futex,

  // There is no proof where these two meet: a poll that is in vain can still make a try fail.
  polls_under_lock,
  tries_lock,

  // Without this, a reading of the clock was for no time-out.
  times_out,
};

inline constexpr auto kGapTexts = std::to_array<std::string_view>({
    "assertions of Catch2 or doctest, since no file includes both its header and heddle's",
    "leaks and use after free, in the pool behind the program's own operator new",
    "leaks and use after free, in blocks allocated once heddle's heap of 4 GB was full",
    "schedules with more than 192 threads at once",
    "races with threads that had ended unjoined, once over 192 had been started",
    "what threads that outlived the test did in the end",
    "leaks and the state at rest, in schedules that ended with calls rightly waiting",
    "what lies behind a spin that counts its rounds, and did not end within 131,072",
    "stale values of atomics that are used at several sizes, or are wider than 16 bytes",
    "spurious failures of a weak CAS, which clang's instrumentation does not tell from a strong "
    "one",
    "schedules in which a loop that may be bounded goes on while other threads could run",
    "all but one schedule of what follows 2,000 steps in which no call returned",
});

struct Gaps {
  std::uint32_t bits = 0;

  void add(Gap gap) { bits |= 1U << static_cast<unsigned>(gap); }
  [[nodiscard]] bool has(Gap gap) const { return (bits >> static_cast<unsigned>(gap) & 1) != 0; }

  // Whether other schedules than this one were ruled out, so that no search was exhaustive.
  [[nodiscard]] bool cut_schedules() const {
    return has(Gap::crowded) || has(Gap::cut_short) || has(Gap::loop_cut) || has(Gap::fair_turns);
  }
};

}  // namespace heddle::detail
