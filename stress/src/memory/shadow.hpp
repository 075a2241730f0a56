// What is known of each 8-byte word of memory that an execution has touched. It is
// emptied between executions by moving to a new generation, which a general hash map cannot do in
// O(1).
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <utility>
#include <vector>

#include "core/layout.hpp"
#include "core/own_time.hpp"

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
    const auto offer_run = [&](const Entry& entry) {
      if (entry.generation != generation_) return;
      const std::uint64_t end = std::min(last + 1, (entry.run + 1) * kRun);
      for (std::uint64_t word = std::max(first, entry.run * kRun); word < end; ++word) {
        offer(word, entry.cells[word % kRun]);
      }
    };
    if ((last - first) / kRun < far_.size()) {
      for (std::uint64_t run = first / kRun; run <= last / kRun; ++run) offer_run(probe(run));
    } else {
      for (const Entry& entry : far_) offer_run(entry);
    }
  }

 private:
  static constexpr std::size_t kRun = 16;  // words, whose cells lie together

  struct Entry {
    std::uint64_t run = 0;
    Cell* cells = nullptr;
    std::uint32_t generation = 0;
  };

  [[gnu::noinline]] Cell& far(std::uint64_t word) {
    Entry* entry = &probe(word / kRun);
    if (entry->generation != generation_) {
      if (used_ * 2 >= far_.size()) {
        grow();
        entry = &probe(word / kRun);
      }
      if (used_ == runs_.size()) runs_.emplace_back();
      *entry = {word / kRun, runs_[used_++].data(), generation_};
    }
    return entry->cells[word % kRun];
  }

  Entry& probe(std::uint64_t run) {
    const std::size_t mask = far_.size() - 1;
    for (std::size_t i = run * 0x9e3779b97f4a7c15 >> 32;; ++i) {
      Entry& entry = far_[i & mask];
      if (entry.generation != generation_ || entry.run == run) return entry;
    }
  }

  [[gnu::noinline]] void grow() {
    const OwnTime own;
    for (const Entry& entry : std::exchange(far_, std::vector<Entry>(far_.size() * 2))) {
      if (entry.generation == generation_) probe(entry.run) = entry;
    }
  }

  // The start of the arena, where nearly all shared data lies, is mapped directly; the rest is
  // hashed.
  std::uint64_t first_near_ = arena.begin / 8;
  std::size_t near_words_ = std::min(arena.size(), std::size_t{256} << 10) / 8;
  Cell* near_ = static_cast<Cell*>(reserve(near_words_ * sizeof(Cell)).data());
  std::vector<Entry> far_ = std::vector<Entry>(1024);
  std::deque<std::array<Cell, kRun>> runs_;
  std::size_t used_ = 0;  // of those
  std::uint32_t generation_ = 1;
};

}  // namespace heddle::detail
