#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "core/event.hpp"

namespace heddle::detail {

enum class FaultKind : std::uint8_t {
  none,
  not_linearizable,
  invariant,
  data_race,
  use_after_free,
  leak,
  deadlock,
  livelock,
  blocking,
  crash,
  uncontrolled,  // no failure: the code did something that heddle cannot schedule
  misuse,        // no failure: the test is wrong, or heddle could not run it
};

constexpr bool is_failure(FaultKind kind) {
  return kind != FaultKind::none && kind < FaultKind::uncontrolled;
}

constexpr std::string_view name(FaultKind kind) {
  constexpr std::array<std::string_view, 12> kNames = {
      "none",     "not-linearizable", "invariant", "data-race", "use-after-free", "leak",
      "deadlock", "livelock",         "blocking",  "crash",     "uncontrolled",   "misuse"};
  return kNames[static_cast<std::size_t>(kind)];
}

// Ends the worker with this fault in its journal. Nothing is unwound: the code under test may be
// in any state.
[[noreturn]] void fail(FaultKind kind, std::string_view summary);

// Exits at once: not even a sanitizer gets to run its last checks.
[[noreturn]] void end_worker(int status);

// Adds a line to the fault that `fail` is about to report. An `@` in the text stands for `place`.
void note(std::string_view text, const Place& place = {}, const Stack& stack = {});

// Stops in the debugger. Its name is there to put breakpoints on.
extern "C" void heddle_failing_step();

}  // namespace heddle::detail
