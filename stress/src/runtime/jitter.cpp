#include "runtime/jitter.hpp"

#include <sched.h>

#include <ctime>

namespace heddle::detail {

constinit thread_local Jitter* jitter = nullptr;

Jitter::Jitter(std::uint64_t seed, FreeThreads& all)
    : rng_(seed), rarity_(4U << rng_.below(7)), all_(&all) {}

Jitter Jitter::branch() {
  __atomic_fetch_add(&all_->started, 1, __ATOMIC_RELAXED);
  Jitter child(rng_.next(), *all_);
  child.branched_ = true;
  return child;
}

void Jitter::hand_in() {
  if (instrumented) __atomic_store_n(&all_->instrumented, true, __ATOMIC_RELAXED);
  __atomic_fetch_add(&all_->steps, steps, __ATOMIC_RELAXED);
  __atomic_fetch_add(&all_->ended, 1, __ATOMIC_RELAXED);
}

void Jitter::at_yield_point() {
  yielded = met_any_ = true;
  ++steps;
  if (!rng_.one_in(rarity_)) return;
  if (branched_) {
    __atomic_fetch_add(&all_->steps, steps, __ATOMIC_RELAXED);
    steps = 0;
  }
  wait();
}

// Short spins shift threads against each other on different processors. Giving up the processor
// lets whole calls run inside this one, even where there is only one.
void Jitter::wait() {
  jitter = nullptr;
  const std::uint32_t roll = rng_.below(64);
  if (roll == 0) {
    const timespec pause{0, rng_.between(1'000, 50'000)};
    nanosleep(&pause, nullptr);
  } else if (roll < 8) {
    sched_yield();
  } else {
    for (std::uint32_t spins = rng_.below(16U << rng_.below(9)); spins > 0; --spins) {
      asm volatile("");
    }
  }
  jitter = this;
}

}  // namespace heddle::detail
