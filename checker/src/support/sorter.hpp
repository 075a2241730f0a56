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
    sort_words(packed_, index_bits, index_bits + key_bits, budget);
    const std::uint64_t index_mask = (std::uint64_t{1} << index_bits) - 1;
    for (std::size_t i = 0; i < count; ++i) {
      out[i] = static_cast<std::uint32_t>(packed_[i] & index_mask);
    }
    release_if_large(packed_);
  }

  // Sorts words that have no bits from `to_bit` up, and whose bits below `from_bit` are in order.
  void sort_words(std::vector<std::uint64_t>& words, unsigned from_bit, unsigned to_bit,
                  Budget& budget) {
    if (words.size() < 256) return std::sort(words.begin(), words.end());
    if (!insertion_sort(words)) radix_sort(words, from_bit, to_bit, budget);
  }

 private:
  // Events are often only a few places out of order. Gives up when they are not.
  static bool insertion_sort(std::vector<std::uint64_t>& words) {
    std::size_t moves = 0;
    for (std::size_t i = 1; i < words.size(); ++i) {
      const std::uint64_t item = words[i];
      std::size_t j = i;
      for (; j > 0 && words[j - 1] > item; --j) words[j] = words[j - 1];
      words[j] = item;
      moves += i - j;
      if (moves > 4 * i + 1024) return false;
    }
    return true;
  }

  void radix_sort(std::vector<std::uint64_t>& words, unsigned from_bit, unsigned to_bit,
                  Budget& budget) {
    constexpr unsigned most_bits = 11;
    const unsigned passes = (to_bit - from_bit + most_bits - 1) / most_bits;
    const unsigned digit_bits = (to_bit - from_bit + passes - 1) / passes;
    const std::uint64_t digit_mask = (1U << digit_bits) - 1;
    budget.assign(spare_, words.size());
    for (unsigned shift = from_bit; shift < to_bit; shift += digit_bits) {
      budget.poll();
      std::array<std::uint32_t, 1U << most_bits> starts{};
      for (const std::uint64_t item : words) ++starts[item >> shift & digit_mask];
      std::exclusive_scan(starts.begin(), starts.end(), starts.begin(), 0U);
      for (const std::uint64_t item : words) spare_[starts[item >> shift & digit_mask]++] = item;
      words.swap(spare_);
    }
    release_if_large(spare_);
  }

  std::vector<std::uint64_t> packed_;
  std::vector<std::uint64_t> spare_;
};

}  // namespace heddle::detail
