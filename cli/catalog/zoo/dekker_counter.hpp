// A counter under Dekker's lock, with one thread that adds and one that reads.
//
// Broken: the reader has no fence between raising its flag and looking at the other's. Each may
// then find the other's flag down.
#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "catalog/zoo/specimen.hpp"

namespace heddle::catalog {

template <Build kBuild>
class DekkerCounter {
 public:
  std::int64_t add(std::int64_t amount) {
    lock<Build::sound>(0);
    const std::int64_t before = std::exchange(count_, count_ + amount);
    unlock(0);
    return before;
  }

  std::int64_t read() {
    lock<kBuild>(1);
    const std::int64_t count = count_;
    unlock(1);
    return count;
  }

 private:
  template <Build kSide>
  void lock(std::size_t me) {
    wants_[me].store(true, kRelaxed);
    fence_if_sound<kSide>();
    while (wants_[1 - me].load(std::memory_order_acquire)) {
      if (turn_.load(kRelaxed) == me) continue;
      wants_[me].store(false, std::memory_order_release);
      while (turn_.load(kRelaxed) != me) {
      }
      wants_[me].store(true, kRelaxed);
      std::atomic_thread_fence(std::memory_order_seq_cst);
    }
  }

  void unlock(std::size_t me) {
    turn_.store(1 - me, kRelaxed);
    wants_[me].store(false, std::memory_order_release);
  }

  std::array<std::atomic<bool>, 2> wants_{};
  std::atomic<std::size_t> turn_ = 0;
  std::int64_t count_ = 0;
};

}  // namespace heddle::catalog
