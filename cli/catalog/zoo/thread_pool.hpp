// A pool of workers that wait on a condition variable for tasks, or for the pool to close.
//
// The fault: `close` sets its flag without the lock. A worker that has just found the flag clear,
// and has yet to wait, misses the notification and is never joined.
#pragma once

#include <atomic>
#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

#include "catalog/zoo/specimen.hpp"

namespace heddle::catalog {

template <Build kBuild>
class ThreadPool {
 public:
  explicit ThreadPool(int workers) {
    for (int i = 0; i < workers; ++i) workers_.emplace_back([this] { work(); });
  }

  void submit(std::function<void()> task) {
    const std::scoped_lock lock(mutex_);
    tasks_.push_back(std::move(task));
    changed_.notify_one();
  }

  // Returns once every task has been run.
  void close() {
    if constexpr (kBuild == Build::broken) {
      closing_ = true;
    } else {
      const std::scoped_lock lock(mutex_);
      closing_ = true;
    }
    changed_.notify_all();
    for (std::thread& worker : workers_) worker.join();
  }

 private:
  void work() {
    for (;;) {
      std::unique_lock lock(mutex_);
      changed_.wait(lock, [this] { return !tasks_.empty() || closing_; });
      if (tasks_.empty()) return;
      const std::function<void()> task = std::move(tasks_.front());
      tasks_.pop_front();
      lock.unlock();
      task();
    }
  }

  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<std::function<void()>> tasks_;
  std::atomic<bool> closing_ = false;
  std::vector<std::thread> workers_;
};

}  // namespace heddle::catalog
