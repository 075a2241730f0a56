// A counter that tries one CAS, and under contention queues at a lock, closes the counter to other
// CASes, and adds at its leisure.
//
// Broken: the lock is Peterson's, which holds for two threads only. It takes three threads that
// each lose their CAS, and then two of them inside the lock together: at least four preemptions.
#pragma once

#include <atomic>
#include <cstdint>
#include <thread>

#include "catalog/zoo/specimen.hpp"

namespace heddle::catalog {

template <Build kBuild>
class FallbackCounter {
 public:
  std::int64_t add(std::int64_t amount) {
    std::int64_t word = word_;
    for (; (word & kClosed) != 0; word = word_) std::this_thread::yield();
    if (word_.compare_exchange_strong(word, word + 2 * amount)) return word / 2;

    lock();
    word = word_.fetch_or(kClosed) & ~kClosed;
    word_ = word + 2 * amount;
    ++left_;
    return word / 2;
  }

  std::int64_t read() { return word_ / 2; }

 private:
  static constexpr std::int64_t kClosed = 1;  // the count is in the bits above

  void lock() {
    const unsigned ticket = arrived_++;
    // Peterson's rule lets a thread in as soon as another has arrived after it.
    while (left_ < ticket && (kBuild == Build::sound || arrived_ == ticket + 1)) {
      std::this_thread::yield();
    }
  }

  std::atomic<std::int64_t> word_ = 0;
  std::atomic<unsigned> arrived_ = 0;
  std::atomic<unsigned> left_ = 0;
};

}  // namespace heddle::catalog
