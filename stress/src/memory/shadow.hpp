// What is known of each 8-byte word of memory that an execution has touched. It is
// emptied between executions by moving to a new generation, which a general hash map cannot do in
// O(1).
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "core/layout.hpp"

namespace heddle::detail {

class Shadow {
 public:
  struct Cell {
    std::uint32_t generation = 0;
    std::uint32_t plain = 0;    // the first of the word's plain accesses; 0 for none
    std::uint32_t atomics = 0;  // the first of the atomics in it
    // If it has just one atomic, that one's clocks and bytes, in the top 24 and the low 8 bits.
    std::uint32_t sole = 0;
  };

  void clear() {
    ++generation_;
    used_ = 0;
  }

  // A word is an address over 8.
  Cell& operator[](std::uint64_t word) {
    Cell& cell = word - first_near_ < near_words_ ? near_[word - first_near_] : far(word);
    if (cell.generation != generation_) cell = {generation_};
    return cell;
  }

  // The cell, if it has been touched and is one of those that are found at once.
  [[nodiscard]] const Cell* find_near(std::uint64_t word) const {
    if (word - first_near_ >= near_words_) return nullptr;
    const Cell& cell = near_[word - first_near_];
    return cell.generation == generation_ ? &cell : nullptr;
  }

  // Calls `visit(word, cell)` for the words from `first` to `last` that have been touched.
  template <class Visit>
  void each(std::uint64_t first, std::uint64_t last, Visit visit) {
    const auto offer = [&](std::uint64_t word, Cell& cell) {
      if (cell.generation == generation_) visit(word, cell);
    };
    for (; first <= last && first - first_near_ < near_words_; ++first) {
      offer(first, near_[first - first_near_]);
    }
    if (first > last) return;
    if (last - first < far_.size()) {
      for (; first <= last; ++first) offer(first, probe(first).cell);
      return;
    }
    for (Entry& entry : far_) {
      if (first <= entry.word && entry.word <= last) offer(entry.word, entry.cell);
    }
  }

 private:
  struct Entry {
    std::uint64_t word = 0;
    Cell cell;
  };

  [[gnu::noinline]] Cell& far(std::uint64_t word) {
    Entry* entry = &probe(word);
    if (entry->cell.generation != generation_) {
      if (++used_ * 2 > far_.size()) {
        grow();
        entry = &probe(word);
      }
      entry->word = word;
    }
    return entry->cell;
  }

  Entry& probe(std::uint64_t word) {
    const std::size_t mask = far_.size() - 1;
    for (std::size_t i = word * 0x9e3779b97f4a7c15 >> 32;; ++i) {
      Entry& entry = far_[i & mask];
      if (entry.cell.generation != generation_ || entry.word == word) return entry;
    }
  }

  [[gnu::noinline]] void grow() {
    for (const Entry& entry : std::exchange(far_, std::vector<Entry>(far_.size() * 2))) {
      if (entry.cell.generation == generation_) probe(entry.word) = entry;
    }
  }

  // The start of the arena, where nearly all shared data lies, is mapped directly; the rest is
  // hashed.
  std::uint64_t first_near_ = arena.begin / 8;
  std::size_t near_words_ = std::min(arena.size(), std::size_t{256} << 10) / 8;
  Cell* near_ = static_cast<Cell*>(reserve(near_words_ * sizeof(Cell)).data());
  std::vector<Entry> far_ = std::vector<Entry>(1024);
  std::size_t used_ = 0;
  std::uint32_t generation_ = 1;
};

}  // namespace heddle::detail
