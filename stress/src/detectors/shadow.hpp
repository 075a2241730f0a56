// A number for each 8-byte word of memory that an execution has touched. It is emptied between
// executions by moving to a new generation, which is what a general hash map cannot do in O(1).
#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

namespace heddle::detail {

class Shadow {
 public:
  void clear() {
    ++generation_;
    used_ = 0;
  }

  // The number for a word (an address over 8); 0 at first.
  std::uint32_t& operator[](std::uint64_t word) {
    Cell* cell = &probe(word);
    if (cell->generation != generation_) {
      if (++used_ * 2 > cells_.size()) {
        grow();
        cell = &probe(word);
      }
      *cell = {word, generation_, 0};
    }
    return cell->number;
  }

  // Calls `visit(word, number)` for the words from `first` to `last` that have been touched.
  template <class Visit>
  void each(std::uint64_t first, std::uint64_t last, Visit visit) {
    if (last - first < cells_.size()) {
      for (std::uint64_t word = first; word <= last; ++word) {
        if (Cell& cell = probe(word); cell.generation == generation_) visit(word, cell.number);
      }
      return;
    }
    for (Cell& cell : cells_) {
      if (cell.generation == generation_ && first <= cell.word && cell.word <= last) {
        visit(cell.word, cell.number);
      }
    }
  }

 private:
  struct Cell {
    std::uint64_t word = 0;
    std::uint32_t generation = 0;
    std::uint32_t number = 0;
  };

  Cell& probe(std::uint64_t word) {
    const std::size_t mask = cells_.size() - 1;
    for (std::size_t i = word * 0x9e3779b97f4a7c15 >> 32;; ++i) {
      Cell& cell = cells_[i & mask];
      if (cell.generation != generation_ || cell.word == word) return cell;
    }
  }

  void grow() {
    for (const Cell& cell : std::exchange(cells_, std::vector<Cell>(cells_.size() * 2))) {
      if (cell.generation == generation_) probe(cell.word) = cell;
    }
  }

  std::vector<Cell> cells_ = std::vector<Cell>(1024);
  std::size_t used_ = 0;
  std::uint32_t generation_ = 1;
};

}  // namespace heddle::detail
