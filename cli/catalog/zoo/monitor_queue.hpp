// A queue under a mutex, whose dequeue waits on a condition variable.
//
// Broken: an enqueue notifies only when the queue was empty. With two consumers asleep and two
// values added before the first one wakes, the second sleeps on.
#pragma once

#include <condition_variable>
#include <cstdint>
#include <list>
#include <mutex>

#include "catalog/zoo/specimen.hpp"

namespace heddle::catalog {

template <Build kBuild>
class MonitorQueue {
 public:
  void enqueue(std::int64_t value) {
    const std::scoped_lock lock(mutex_);
    values_.push_back(value);
    if (kBuild == Build::sound || values_.size() == 1) not_empty_.notify_one();
  }

  std::int64_t dequeue() {
    std::unique_lock lock(mutex_);
    not_empty_.wait(lock, [&] { return !values_.empty(); });
    const std::int64_t value = values_.front();
    values_.pop_front();
    return value;
  }

 private:
  std::mutex mutex_;
  std::condition_variable not_empty_;
  std::list<std::int64_t> values_;
};

}  // namespace heddle::catalog
