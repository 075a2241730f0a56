// Chase and Lev's work-stealing deque, with the orders of Lê, Pop, Cohen and Zappa Nardelli (2013).
// One thread pushes and pops at the back, and any may steal from the front. It does not grow.
//
// Broken: no fence between a pop's claim and its look at the front. It may then miss steals that
// have happened, and take a value that a thief has too.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <optional>

#include "catalog/zoo/specimen.hpp"

namespace heddle::catalog {

template <Build kBuild>
class StealingDeque {
 public:
  void push_back(std::int64_t value) {
    const std::int64_t back = back_.load(kRelaxed);
    slot(back).store(value, kRelaxed);
    std::atomic_thread_fence(std::memory_order_release);
    back_.store(back + 1, kRelaxed);
  }

  std::optional<std::int64_t> pop_back() {
    const std::int64_t back = back_.load(kRelaxed) - 1;
    back_.store(back, kRelaxed);
    fence_if_sound<kBuild>();
    std::int64_t front = front_.load(kRelaxed);
    if (front < back) return slot(back).load(kRelaxed);
    const bool won = front == back && front_.compare_exchange_strong(front, front + 1);
    back_.store(back + 1, kRelaxed);
    return won ? std::optional(slot(back).load(kRelaxed)) : std::nullopt;
  }

  std::optional<std::int64_t> pop_front() {
    for (;;) {
      std::int64_t front = front_.load(std::memory_order_acquire);
      std::atomic_thread_fence(std::memory_order_seq_cst);
      if (front >= back_.load(std::memory_order_acquire)) return std::nullopt;
      const std::int64_t value = slot(front).load(kRelaxed);
      if (front_.compare_exchange_strong(front, front + 1)) return value;
    }
  }

 private:
  std::atomic<std::int64_t>& slot(std::int64_t index) {
    return slots_[static_cast<std::size_t>(index) % slots_.size()];
  }

  std::atomic<std::int64_t> front_ = 0;
  std::atomic<std::int64_t> back_ = 0;
  std::array<std::atomic<std::int64_t>, 64> slots_{};
};

}  // namespace heddle::catalog
