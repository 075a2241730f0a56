// Double-checked locking (Schmidt and Harrison, 1996): the lock is taken only by those who find the
// instance missing.
//
// The fault: the first check is a relaxed load. A thread that finds the pointer there has no claim
// to see what the constructor wrote. It shows only at the first use in a process.
#pragma once

#include <atomic>
#include <mutex>

#include "catalog/zoo/specimen.hpp"

namespace heddle::catalog {

template <Build kBuild>
class Singleton {
 public:
  static const Singleton& get() {
    Singleton* found = instance_.load(kBuild == Build::broken ? std::memory_order_relaxed
                                                              : std::memory_order_acquire);
    if (found != nullptr) return *found;
    const std::scoped_lock lock(mutex_);
    found = instance_.load(std::memory_order_relaxed);
    if (found == nullptr) instance_.store(found = new Singleton, std::memory_order_release);
    return *found;
  }

  // Which instance this is, counting from 1.
  [[nodiscard]] int serial() const { return serial_; }

 private:
  static inline std::atomic<Singleton*> instance_ = nullptr;
  static inline std::mutex mutex_;
  static inline int made_ = 0;

  int serial_ = ++made_;
};

}  // namespace heddle::catalog
