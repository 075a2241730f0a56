// Items that refer to each other by number, and all go at once. Unlike a vector, it does not clear
// an item that is about to be filled in.
#pragma once

#include <cstdint>
#include <vector>

#include "core/own_time.hpp"

namespace heddle::detail {

template <class T>
class Pool {
 public:
  void clear() { used_ = 1; }

  // Numbers start at 1, so that 0 can end a list.
  std::uint32_t add() {
    make_room(used_ + 1);
    return used_++;
  }
  void make_room(std::size_t count) {
    if (room_ < count) grow(count);
  }

  T& operator[](std::size_t number) { return items_[number]; }
  const T& operator[](std::size_t number) const { return items_[number]; }

 private:
  [[gnu::noinline]] void grow(std::size_t count) {
    const OwnTime own;
    items_.resize(room_ = 2 * count);
  }

  std::vector<T> items_;
  std::size_t room_ = 0;
  std::uint32_t used_ = 1;
};

}  // namespace heddle::detail
