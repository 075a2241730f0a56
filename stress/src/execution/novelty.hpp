// Tells threads that work from threads that go round and round, where no calls return to show it.
// Now and then it takes a hash of the state, and notes whether it has seen that before.
#pragma once

#include <cstdint>
#include <unordered_set>

#include "runtime/runtime.hpp"

namespace heddle::detail {

class Novelty {
 public:
  // The steps since the last look that found something new.
  struct Quiet {
    std::uint64_t shared = 0;    // in the memory that threads share
    std::uint64_t anything = 0;  // there, or in the running thread's registers and stack
  };

  void begin() {
    if (!seen_.empty()) seen_.clear();
    new_shared_at_ = new_at_ = looked_at_ = 0;
    quiet_ = {};
  }

  // To be called on the running thread, in a hook.
  Quiet look(Runtime& state);

 private:
  std::unordered_set<std::uint64_t> seen_;
  std::uint64_t new_shared_at_ = 0;
  std::uint64_t new_at_ = 0;
  std::uint64_t looked_at_ = 0;
  Quiet quiet_;
};

}  // namespace heddle::detail
