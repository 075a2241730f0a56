// A queue made of two stacks, each under a mutex of its own. A dequeue that finds its stack empty
// takes both, and turns the other over.
//
// Broken: an enqueue that finds its stack large takes both too, in the opposite order.
#pragma once

#include <cstdint>
#include <mutex>
#include <optional>
#include <vector>

#include "catalog/zoo/specimen.hpp"

namespace heddle::catalog {

template <Build kBuild>
class TwoStackQueue {
 public:
  void enqueue(std::int64_t value) {
    std::unique_lock in(in_mutex_);
    in_.push_back(value);
    if (in_.size() < 2) return;
    if (kBuild == Build::sound) in.unlock();
    const std::lock_guard out(out_mutex_);
    if (kBuild == Build::sound) in.lock();
    turn_over();
  }

  std::optional<std::int64_t> dequeue() {
    const std::lock_guard out(out_mutex_);
    if (out_.empty()) {
      const std::lock_guard in(in_mutex_);
      turn_over();
    }
    if (out_.empty()) return std::nullopt;
    const std::int64_t value = out_.back();
    out_.pop_back();
    return value;
  }

 private:
  void turn_over() {
    out_.insert(out_.begin(), in_.rbegin(), in_.rend());
    in_.clear();
  }

  std::mutex in_mutex_;
  std::mutex out_mutex_;
  std::vector<std::int64_t> in_;
  std::vector<std::int64_t> out_;  // the oldest last
};

}  // namespace heddle::catalog
