#pragma once

#include <atomic>

// Hands out tickets. It has a fault.
class Counter {
 public:
  long add(long amount) {
    const long before = value_.load();
    value_.store(before + amount);
    return before;
  }

  long read() const { return value_.load(); }

 private:
  std::atomic<long> value_ = 0;
};
