// A lock of one byte, for structures that have one in every node.
#pragma once

#include <atomic>
#include <thread>

namespace heddle::structures::detail {

class SpinLock {
 public:
  // Acquire: pairs with the release in unlock.
  bool try_lock() { return !held_.exchange(true, std::memory_order_acquire); }

  void lock() {
    while (!try_lock()) {
      // Relaxed: this only says when to try again.
      for (unsigned spins = 0; held_.load(std::memory_order_relaxed);) {
        if (spins < spins_before_yielding) {
          ++spins;
        } else {
          std::this_thread::yield();
        }
      }
    }
  }

  // Release: pairs with the acquire in try_lock.
  void unlock() { held_.store(false, std::memory_order_release); }

  // For snapshots.
  bool is_held() const { return held_.load(); }

 private:
  static constexpr unsigned spins_before_yielding = 256;

  std::atomic<bool> held_{false};
};

}  // namespace heddle::structures::detail
