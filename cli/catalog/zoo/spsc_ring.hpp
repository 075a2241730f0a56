// Lamport's ring for one producer and one consumer.
//
// Broken: the consumer's load of the tail is relaxed, so nothing orders its read of a slot after
// the producer's write. On x86-64 it still gives the right results, until a compiler reorders it.
#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "catalog/zoo/specimen.hpp"

namespace heddle::catalog {

template <Build kBuild>
class SpscRing {
 public:
  static constexpr std::size_t kCapacity = 2;

  bool enqueue(std::int64_t value) {
    const std::size_t tail = tail_.load(std::memory_order_relaxed);
    if (tail - head_.load(std::memory_order_acquire) == kCapacity) return false;
    slots_[tail % kCapacity] = value;
    tail_.store(tail + 1, std::memory_order_release);
    return true;
  }

  std::optional<std::int64_t> dequeue() {
    constexpr auto kOrder =
        kBuild == Build::sound ? std::memory_order_acquire : std::memory_order_relaxed;
    const std::size_t head = head_.load(std::memory_order_relaxed);
    if (head == tail_.load(kOrder)) return std::nullopt;
    const std::int64_t value = slots_[head % kCapacity];
    head_.store(head + 1, std::memory_order_release);
    return value;
  }

 private:
  std::atomic<std::size_t> head_ = 0;
  std::atomic<std::size_t> tail_ = 0;
  std::array<std::int64_t, kCapacity> slots_{};
};

}  // namespace heddle::catalog
