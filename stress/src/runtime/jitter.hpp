// What a yield point does on a free-running thread (`--mode threads`): now and then, it waits.
#pragma once

#include <cstdint>

#include "core/rng.hpp"

namespace heddle::detail {

// What the threads of one free run have in common. Only relaxed built-ins touch it, which the real
// sanitizer takes for no order.
struct FreeThreads {
  std::uint64_t started = 0;  // by the code under test
  std::uint64_t ended = 0;
  std::uint64_t steps = 0;  // of those, handed in now and then
  bool instrumented = false;
  void (*quit)() = nullptr;  // ends the run, if `exit(0)` may
};

class Jitter {
 public:
  Jitter(std::uint64_t seed, FreeThreads& all);

  // For a thread that this one starts; and at the end of that.
  Jitter branch();
  void hand_in();

  // The code under test has called `exit(0)`.
  void quit() const {
    if (all_->quit != nullptr) all_->quit();
  }

  void at_yield_point();

  // Code that meets no yield point, since its atomics are in assembly, waits at its writes.
  [[gnu::always_inline]] void before_write() {
    if (!met_any_ && rng_.one_in(rarity_)) wait();
  }

  bool instrumented = false;  // the current call has run instrumented code
  bool yielded = false;       // ... has met a yield point
  std::uint64_t steps = 0;

 private:
  void wait();

  Rng rng_;
  std::uint32_t rarity_;
  FreeThreads* all_;
  bool branched_ = false;
  bool met_any_ = false;
};

// Set while the code under test runs on a free-running thread.
extern constinit thread_local Jitter* jitter [[gnu::tls_model("initial-exec")]];

[[gnu::always_inline]] inline void maybe_delay() {
  if (jitter != nullptr) jitter->at_yield_point();
}

}  // namespace heddle::detail
