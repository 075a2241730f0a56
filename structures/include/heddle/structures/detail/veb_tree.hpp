// The static cache-oblivious search tree of Prokop: a complete binary tree in the van Emde Boas
// layout (Figure 1 of Bender, Fineman, Gilbert and Kuszmaul). Cut at half its height, the top tree
// comes first and the bottom trees follow from left to right, each laid out in the same way.
#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <cstddef>
#include <memory>
#include <utility>

#include <heddle/structures/detail/ordinal.hpp>

namespace heddle::structures::detail {

// A view of 2^height - 1 separators, which choose among 2^height leaves. Separator i, counted from
// 1, stands between leaves i - 1 and i, and promises that no key from it upwards is left of leaf i.
// Separators only ever fall. So a search that races with updates ends at or left of its key.
class VebTree {
 public:
  using Separator = std::atomic<Ordinal>;
  static constexpr unsigned max_height = 36;
  static constexpr Ordinal unset = max_ordinal;  // Promises nothing, even of the largest key.

  VebTree(Separator* separators, unsigned height) : separators_(separators), height_(height) {}

  static constexpr std::size_t size_of(unsigned height) { return (std::size_t{1} << height) - 1; }

  // Whether a search for `key` goes right at a separator.
  static bool passes(Ordinal key, Ordinal separator) { return separator <= clamp(key); }

  // Where in memory separator `index` is.
  static constexpr std::size_t position(unsigned height, std::size_t index) {
    std::size_t offset = 0;
    while (height > 1) {
      const unsigned top = height / 2;
      const unsigned bottom = height - top;
      if ((index & size_of(bottom)) == 0) {
        index >>= bottom;
        height = top;
      } else {
        offset += size_of(top) + (index >> bottom) * size_of(bottom);
        index &= size_of(bottom);
        height = bottom;
      }
    }
    return offset;
  }

  // Starts the separators' lives, all unset.
  void construct() const {
    for (std::size_t i = 0; i < size_of(height_); ++i) std::construct_at(separators_ + i, unset);
  }

  // Only while no other thread can reach the tree.
  void construct(std::size_t index, Ordinal key) const { std::construct_at(&at(index), key); }

  // The leaf at which to start looking for `key`. Wait-free.
  std::size_t search(Ordinal key) const;

  Ordinal get(std::size_t index) const { return at(index).load(); }

  // For the only writer. Release: pairs with the load in descend, so that a search finds the keys
  // where this says they are.
  void set(std::size_t index, Ordinal key) const {
    at(index).store(key, std::memory_order_release);
  }

  // For one of many writers. Lock-free.
  void lower(std::size_t index, Ordinal key) const {
    Separator& separator = at(index);
    Ordinal seen = separator.load();
    while (key < seen && !separator.compare_exchange_weak(seen, key)) {
    }
  }

 private:
  static Ordinal clamp(Ordinal key) { return std::min(key, unset - 1); }

  Separator& at(std::size_t index) const { return separators_[position(height_, index)]; }

  // The height is a constant so that the small trees unroll into code without branches.
  template <unsigned Height>
  static std::size_t descend(const Separator* tree, Ordinal key) {
    if constexpr (Height == 0) {
      return 0;
    } else if constexpr (Height == 1) {
      return tree->load() <= key ? 1 : 0;
    } else {
      constexpr unsigned top = Height / 2;
      constexpr unsigned bottom = Height - top;
      const std::size_t which = descend<top>(tree, key);
      return which << bottom | descend<bottom>(tree + size_of(top) + which * size_of(bottom), key);
    }
  }

  template <unsigned... Heights>
  static constexpr auto descents(std::integer_sequence<unsigned, Heights...> /*heights*/) {
    return std::array{&descend<Heights>...};
  }

  Separator* separators_;
  unsigned height_;
};

inline std::size_t VebTree::search(Ordinal key) const {
  static constexpr auto by_height =
      descents(std::make_integer_sequence<unsigned, max_height + 1>());
  return by_height[height_](separators_, clamp(key));
}

}  // namespace heddle::structures::detail
