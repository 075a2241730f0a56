// A set of small numbers as an array of flags, which grows by segments that double its size. A key
// at or beyond the published size is absent.
//
// Broken: a resize swaps its size in, and only then sees that another has gone further and puts
// that one's size back. In between, the old size hides the newest keys.
#pragma once

#include <array>
#include <atomic>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "catalog/zoo/specimen.hpp"

namespace heddle::catalog {

template <Build kBuild>
class GrowingBitmap {
 public:
  GrowingBitmap() = default;
  GrowingBitmap(const GrowingBitmap&) = delete;
  GrowingBitmap& operator=(const GrowingBitmap&) = delete;
  ~GrowingBitmap() {
    for (const std::atomic<Flag*>& segment : segments_) delete[] segment.load();
  }

  bool insert(std::uint16_t key) {
    for (unsigned size = size_; size <= key; size *= 2) grow_from(size);
    return !flag(key).exchange(true);
  }

  bool erase(std::uint16_t key) { return key < size_ && flag(key).exchange(false); }
  bool contains(std::uint16_t key) { return key < size_ && flag(key); }

 private:
  using Flag = std::atomic<bool>;

  // Segment i has the keys from 2^i up to 2^(i+1). Keys start at 1.
  std::atomic<Flag*>& segment_of(unsigned key) {
    return segments_[static_cast<std::size_t>(std::bit_width(key / 2))];
  }
  Flag& flag(unsigned key) { return segment_of(key).load()[key - std::bit_floor(key)]; }

  void grow_from(unsigned size) {
    Flag* none = nullptr;
    Flag* const segment = new Flag[size];
    if (!segment_of(size).compare_exchange_strong(none, segment)) delete[] segment;
    if (kBuild == Build::sound) {
      size_.compare_exchange_strong(size, 2 * size);
      return;
    }
    for (unsigned found = 2 * size; size < found;) {
      size = found;
      found = size_.exchange(size);
    }
  }

  std::atomic<unsigned> size_ = 1;
  std::array<std::atomic<Flag*>, 16> segments_{};
};

}  // namespace heddle::catalog
