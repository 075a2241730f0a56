// Counters whose atomic sites are all that this file has.
#pragma once

#include <atomic>
#include <mutex>

namespace sites {

struct Counter {
  long add(long amount) {
    const long most = limit.load();
    long old = sum.load();
    while (!sum.compare_exchange_strong(old, old + amount)) {
    }
    if (old > most) limit.store(2 * most);
    return old;
  }
  static constexpr int kUnreachedLine = __LINE__ - 3;

  std::atomic<long> sum = 0;
  std::atomic<long> limit = 1L << 40;
};

struct Locked {
  long add(long amount) {
    const std::scoped_lock lock(mutex);
    sum += amount;
    return sum - amount;
  }
  std::mutex mutex;
  long sum = 0;
};

}  // namespace sites
