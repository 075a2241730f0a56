// Tells for certain that a thread has gone round a loop in vain: it stands at the same access with
// the same registers, stack and storage, and has changed nothing else meanwhile. An execution with
// such a round does nothing that one without it could not. A loop that counts is real work.
//
// Finding the registers takes microseconds, so that is done only once an access has seen the same
// value twice. A loop's first round therefore always counts.
#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "core/thread.hpp"

namespace heddle::detail {

// Of one thread.
class Rounds {
 public:
  struct Arrival {
    std::uintptr_t address = 0;
    std::uint64_t era = 0;    // changes with each effect of the thread's, and is never 0
    std::uint64_t locks = 0;  // a digest of those that it holds
    Range storage;
    int actions = 0;  // that it has made
  };

  // Before an access. If the last round was in vain, gives the actions made before that round.
  std::optional<int> arrive(const Thread& thread, const Arrival& arrival);

  // What that access sees.
  void see(const Thread& thread, std::uint64_t value);

 private:
  struct State {
    std::uint64_t hash = 0;
    int actions = 0;
  };
  struct Mark {
    std::uint64_t era = 0;
    std::uintptr_t code = 0;
    std::uintptr_t address = 0;
    std::uint64_t value = 0;
    std::uint32_t visits = 0;
    State last = {};
    State anchor = {};  // at the last power of two, for a loop that takes several rounds to repeat
  };

  Mark* find(std::uintptr_t code);
  void note_state(const Thread& thread);

  std::array<Mark, 64> marks_;
  Arrival arrival_;
  Mark* mark_ = nullptr;  // of the access in hand, until it has been seen
  bool noted_ = false;
};

}  // namespace heddle::detail
