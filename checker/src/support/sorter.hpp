// Sorts indices by an integer key, in linear time.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <numeric>
#include <vector>

#include "support/budget.hpp"

namespace heddle::detail {

// Gives back a large buffer, and keeps a small one for the next check.
template <class T>
void release_if_large(std::vector<T>& buffer) {
  if (buffer.capacity() * sizeof(T) > 1 << 20) std::vector<T>().swap(buffer);
}

class Sorter {
 public:
  // Fills `out` with 0 to count - 1, ordered by key(index) and then by index.
  template <class Key>
  void sort(std::size_t count, Key key, std::vector<std::uint32_t>& out, Budget& budget) {
    budget.assign(out, count);
    std::iota(out.begin(), out.end(), 0U);
    std::uint64_t least = ~0ULL;
    std::uint64_t most = 0;
    bool sorted = true;
    for (const std::uint32_t i : out) {
      const std::uint64_t k = key(i);
      sorted &= k >= most;
      least = std::min(least, k);
      most = std::max(most, k);
    }
    if (sorted) return;

    const auto index_bits = static_cast<unsigned>(std::bit_width(count));
    const auto key_bits = static_cast<unsigned>(std::bit_width(most - least));
    if (index_bits + key_bits > 64) {
      std::sort(out.begin(), out.end(), [&](std::uint32_t x, std::uint32_t y) {
        budget.tick();
        return key(x) != key(y) ? key(x) < key(y) : x < y;
      });
      return;
    }
    budget.assign(packed_, count);
    for (const std::uint32_t i : out) packed_[i] = (key(i) - least) << index_bits | i;
    if (count < 256) {
      std::sort(packed_.begin(), packed_.end());
    } else if (!insertion_sort()) {
      radix_sort(index_bits, index_bits + key_bits, budget);
    }
    const std::uint64_t index_mask = (std::uint64_t{1} << index_bits) - 1;
    for (std::size_t i = 0; i < count; ++i) {
      out[i] = static_cast<std::uint32_t>(packed_[i] & index_mask);
    }
    release_if_large(packed_);
    release_if_large(spare_);
  }

 private:
  // Events are often only a few places out of order. Gives up when they are not.
  bool insertion_sort() {
    std::size_t moves = 0;
    for (std::size_t i = 1; i < packed_.size(); ++i) {
      const std::uint64_t item = packed_[i];
      std::size_t j = i;
      for (; j > 0 && packed_[j - 1] > item; --j) packed_[j] = packed_[j - 1];
      packed_[j] = item;
      moves += i - j;
      if (moves > 8 * i + 1024) return false;
    }
    return true;
  }

  void radix_sort(unsigned from_bit, unsigned to_bit, Budget& budget) {
    constexpr unsigned digit_bits = 9;
    constexpr std::uint64_t digit_mask = (1U << digit_bits) - 1;
    budget.assign(spare_, packed_.size());
    for (unsigned shift = from_bit; shift < to_bit; shift += digit_bits) {
      std::array<std::uint32_t, digit_mask + 1> starts{};
      for (const std::uint64_t item : packed_) ++starts[item >> shift & digit_mask];
      std::exclusive_scan(starts.begin(), starts.end(), starts.begin(), 0U);
      for (const std::uint64_t item : packed_) {
        budget.tick();
        spare_[starts[item >> shift & digit_mask]++] = item;
      }
      packed_.swap(spare_);
    }
  }

  std::vector<std::uint64_t> packed_;
  std::vector<std::uint64_t> spare_;
};

}  // namespace heddle::detail
