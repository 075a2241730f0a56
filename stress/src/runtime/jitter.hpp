// What a yield point does on a free-running thread (`--mode threads`): now and then, it waits.
#pragma once

#include <cstdint>

#include "core/rng.hpp"

namespace heddle::detail {

class Jitter {
 public:
  explicit Jitter(std::uint64_t seed);

  void at_yield_point();

  bool instrumented = false;  // the current call has run instrumented code
  bool yielded = false;       // ... has met a yield point
  std::uint64_t steps = 0;

 private:
  Rng rng_;
  std::uint32_t rarity_;
};

// Set while the code under test runs on a free-running thread.
extern constinit thread_local Jitter* jitter [[gnu::tls_model("initial-exec")]];

[[gnu::always_inline]] inline void maybe_delay() {
  if (jitter != nullptr) jitter->at_yield_point();
}

}  // namespace heddle::detail
