// A lock of one byte, for structures that have one in every node.
#pragma once

#include <atomic>
#include <thread>

namespace heddle::structures::detail {

class SpinLock {
 public:
  // Acquire: pairs with the release in unlock.
  bool try_lock() { return !held_.exchange(true, std::memory_order_acquire); }

  // The wait keeps no count of its rounds, which would be one more thing for a proof to go through.
  void lock() {
    while (!try_lock()) {
      while (seems_held()) {
        pause();
        if (!seems_held()) break;
        std::this_thread::yield();
      }
    }
  }

  // Release: pairs with the acquire in try_lock.
  void unlock() { held_.store(false, std::memory_order_release); }

  // For snapshots.
  bool is_held() const { return held_.load(); }

 private:
  // Relaxed: this only says when to try again.
  bool seems_held() const { return held_.load(std::memory_order_relaxed); }

  // About as long as a short critical section, and less than a yield takes.
  static void pause() {
    for (int i = 0; i < 8; ++i) {
#if defined(__x86_64__) || defined(__i386__)
      __builtin_ia32_pause();
#else
      __asm__ volatile("");
#endif
    }
  }

  std::atomic<bool> held_{false};
};

}  // namespace heddle::structures::detail
