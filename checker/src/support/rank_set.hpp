// A set of small integers that finds the next or previous member in a few word operations.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <vector>

#include "step.hpp"

namespace heddle::detail {

// A bit for each integer, then a bit for each word that is not zero, and so on up to one word.
class RankSet {
 public:
  // Holds none, or all, of the integers below `size`.
  void reset(std::uint32_t size, bool full = false) {
    words_.clear();
    for (levels_ = 0; levels_ == 0 || size > 1; ++levels_) {
      starts_[levels_] = static_cast<std::uint32_t>(words_.size());
      words_.insert(words_.end(), size / 64, full ? ~0ULL : 0);
      words_.push_back(full ? bit(size) - 1 : 0);
      size = (size + 63) / 64;
    }
    starts_[levels_] = static_cast<std::uint32_t>(words_.size());
  }

  void insert(std::uint32_t x) {
    for (unsigned level = 0; level < levels_; ++level, x /= 64) word(level, x) |= bit(x);
  }
  void erase(std::uint32_t x) {
    for (unsigned level = 0; level < levels_; ++level, x /= 64) {
      word(level, x) &= ~bit(x);
      if (word(level, x) != 0) return;
    }
  }
  // Erases [first, last), a word at a time.
  void erase(std::uint32_t first, std::uint32_t last) {
    for (std::uint32_t x = next(first); x < last; x = next(x)) {
      word(0, x) &= (bit(x) - 1) | (x / 64 == last / 64 ? ~(bit(last) - 1) : 0);
      erase(x);
    }
  }

  void prefetch(std::uint32_t x) const { __builtin_prefetch(&words_[x / 64]); }

  // The least member that is at least x, or `none`.
  std::uint32_t next(std::uint32_t x) const {
    for (unsigned level = 0; level < levels_; ++level, x = x / 64 + 1) {
      if (starts_[level] + x / 64 >= starts_[level + 1]) break;
      std::uint64_t bits = word(level, x) & ~(bit(x) - 1);
      if (bits == 0) continue;
      for (x = x / 64;; bits = words_[starts_[--level] + x]) {
        x = x * 64 + static_cast<std::uint32_t>(std::countr_zero(bits));
        if (level == 0) return x;
      }
    }
    return none;
  }

  // The greatest member that is at most x, or `none`. x is below the size.
  std::uint32_t previous(std::uint32_t x) const {
    for (unsigned level = 0; level < levels_; ++level, x = x / 64 - 1) {
      std::uint64_t bits = word(level, x) & (bit(x) | (bit(x) - 1));
      if (bits == 0 && x < 64) break;
      if (bits == 0) continue;
      for (x = x / 64;; bits = words_[starts_[--level] + x]) {
        x = x * 64 + 63 - static_cast<std::uint32_t>(std::countl_zero(bits));
        if (level == 0) return x;
      }
    }
    return none;
  }

 private:
  static std::uint64_t bit(std::uint32_t x) { return std::uint64_t{1} << x % 64; }
  std::uint64_t& word(unsigned level, std::uint32_t x) { return words_[starts_[level] + x / 64]; }
  std::uint64_t word(unsigned level, std::uint32_t x) const {
    return words_[starts_[level] + x / 64];
  }

  std::vector<std::uint64_t> words_;
  std::array<std::uint32_t, 8> starts_{};
  unsigned levels_ = 0;
};

}  // namespace heddle::detail
