// A register of two words under a sequence lock, with the orders of Boehm, "Can Seqlocks Get Along
// with Programming Language Memory Models?" (2012). The value is the words' sum.
//
// Broken: no fence between a read of the words and its second look at the sequence. That may then
// be the old one, though a word was already new.
#pragma once

#include <atomic>
#include <cstdint>

#include "catalog/zoo/specimen.hpp"

namespace heddle::catalog {

template <Build kBuild>
class Seqlock {
 public:
  void write(std::int64_t value) {
    std::uint64_t even = 0;
    do {
      even = sequence_.load(kRelaxed) / 2 * 2;
    } while (!sequence_.compare_exchange_strong(even, even + 1, std::memory_order_acquire));
    std::atomic_thread_fence(std::memory_order_release);
    first_.store(1000 * value, kRelaxed);
    second_.store(-999 * value, kRelaxed);
    sequence_.store(even + 2, std::memory_order_release);
  }

  std::int64_t read() {
    for (;;) {
      const std::uint64_t before = sequence_.load(std::memory_order_acquire);
      const std::int64_t first = first_.load(kRelaxed);
      const std::int64_t second = second_.load(kRelaxed);
      fence_if_sound<kBuild>(std::memory_order_acquire);
      if (before % 2 == 0 && sequence_.load(kRelaxed) == before) return first + second;
    }
  }

 private:
  std::atomic<std::uint64_t> sequence_ = 0;
  std::atomic<std::int64_t> first_ = 0;
  std::atomic<std::int64_t> second_ = 0;
};

}  // namespace heddle::catalog
