// A queue whose consumers sleep on an eventcount, so that a producer notifies only if one does.
//
// Broken: the producer has no fence between adding a value and looking for sleepers. It may then
// miss a consumer that has missed the value.
#pragma once

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <deque>
#include <mutex>

#include "catalog/zoo/specimen.hpp"

namespace heddle::catalog {

template <Build kBuild>
class EventcountQueue {
 public:
  void enqueue(std::int64_t value) {
    {
      const std::scoped_lock lock(values_mutex_);
      values_.push_back(value);
      size_.store(values_.size(), kRelaxed);
    }
    fence_if_sound<kBuild>();
    if (sleepers_.load(kRelaxed) == 0) return;
    const std::scoped_lock lock(bell_mutex_);
    bell_.notify_all();
  }

  std::int64_t dequeue() {
    for (;; sleep_while_empty()) {
      const std::scoped_lock lock(values_mutex_);
      if (values_.empty()) continue;
      const std::int64_t value = values_.front();
      values_.pop_front();
      size_.store(values_.size(), kRelaxed);
      return value;
    }
  }

 private:
  void sleep_while_empty() {
    std::unique_lock lock(bell_mutex_);
    sleepers_.fetch_add(1, kRelaxed);
    std::atomic_thread_fence(std::memory_order_seq_cst);
    if (size_.load(kRelaxed) == 0) bell_.wait(lock);
    sleepers_.fetch_sub(1, kRelaxed);
  }

  std::mutex values_mutex_;
  std::deque<std::int64_t> values_;
  std::atomic<std::size_t> size_ = 0;

  std::mutex bell_mutex_;
  std::condition_variable bell_;
  std::atomic<int> sleepers_ = 0;
};

}  // namespace heddle::catalog
