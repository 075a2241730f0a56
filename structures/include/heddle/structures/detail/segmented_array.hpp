// A lock-free array that grows without moving its elements.
#pragma once

#include <array>
#include <atomic>
#include <bit>
#include <cstddef>
#include <memory>

namespace heddle::structures::detail {

// Segment 0 holds elements 0 and 1, and segment s > 0 holds those in [2^s, 2^(s+1)).
template <class T, unsigned IndexBits>
class SegmentedArray {
 public:
  static constexpr std::size_t max_size = std::size_t{1} << IndexBits;

  SegmentedArray() = default;
  SegmentedArray(const SegmentedArray&) = delete;
  SegmentedArray& operator=(const SegmentedArray&) = delete;

  ~SegmentedArray() {
    for (auto& segment : segments_) {
      T* elements = segment.load(std::memory_order_relaxed);
      if (elements == nullptr) break;
      delete[] elements;
    }
  }

  // The element, or null if the array has not grown that far. Wait-free.
  T* find(std::size_t index) const {
    const unsigned segment = segment_of(index);
    T* elements = segments_[segment].load();
    return elements == nullptr ? nullptr : elements + (index & (size_of(segment) - 1));
  }

  // The element, value-initialised if it is new. The one before it must exist. Wait-free.
  T& grow_to(std::size_t index) {
    if (T* element = find(index)) return *element;
    const unsigned segment = segment_of(index);
    auto fresh = std::make_unique<T[]>(size_of(segment));
    T* elements = nullptr;
    if (segments_[segment].compare_exchange_strong(elements, fresh.get())) {
      elements = fresh.release();
    }
    return elements[index & (size_of(segment) - 1)];
  }

 private:
  static unsigned segment_of(std::size_t index) {
    return static_cast<unsigned>(std::bit_width(index | 1U)) - 1;
  }
  static std::size_t size_of(unsigned segment) {
    return std::size_t{1} << (segment == 0 ? 1 : segment);
  }

  std::array<std::atomic<T*>, IndexBits> segments_{};
};

}  // namespace heddle::structures::detail
