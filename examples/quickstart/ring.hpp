// A queue for one producer and one consumer, with a fault for heddle to find.
#pragma once

#include <atomic>
#include <optional>
#include <utility>

template <class T>
class Ring {
 public:
  bool push(T value) {
    const unsigned tail = tail_.load(std::memory_order_relaxed);
    if (tail - head_.load(std::memory_order_acquire) == 4) return false;
    slots_[tail % 4] = std::move(value);
    tail_.store(tail + 1, std::memory_order_release);
    return true;
  }

  std::optional<T> pop() {
    const unsigned head = head_.load(std::memory_order_relaxed);
    if (head == tail_.load(std::memory_order_relaxed)) return std::nullopt;
    std::optional<T> value = std::move(slots_[head % 4]);
    head_.store(head + 1, std::memory_order_release);
    return value;
  }

 private:
  std::atomic<unsigned> head_ = 0, tail_ = 0;
  T slots_[4];
};
