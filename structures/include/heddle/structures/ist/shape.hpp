// The shape of the plain tree: sqrt(n) children of equal size, found by interpolation.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include <heddle/structures/ist/nodes.hpp>

namespace heddle::structures::detail::ist {

// Child i covers [keys[i - 1], keys[i]). See tree.hpp for what a shape provides.
struct EvenShape {
  static constexpr bool weighted = false;

  // Figure 6, lines 88 to 92.
  class Splitter {
   public:
    explicit Splitter(std::uint64_t keys)
        : keys_(keys),
          degree_(std::max<std::uint64_t>(
              2, static_cast<std::uint64_t>(std::sqrt(static_cast<double>(keys))))) {}

    // Each separator is the first key of the child to its right.
    std::uint64_t next(std::uint64_t /*weight_so_far*/) {
      ++child_;
      return keys_ / degree_ * child_ + std::min(child_, keys_ % degree_) + 1;
    }

   private:
    const std::uint64_t keys_;
    const std::uint64_t degree_;
    std::uint64_t child_ = 0;
  };

  static Splitter splitter(std::uint64_t weight) { return Splitter(weight); }

  static Inner* make_inner(std::span<const Ordinal> keys) {
    Inner* node = Inner::make(keys, keys.size() + 1, 0);
    if (keys.size() > 1) {
      node->slope =
          static_cast<double>(keys.size() - 1) / static_cast<double>(keys.back() - keys.front());
    }
    return node;
  }

  // The paper's interpolationSearch: the number of keys not above `key`. The guess is made in
  // floating point, where it cannot overflow and its rounding does no harm. Steps that double from
  // there take constant expected time on smooth keys, and logarithmic time on any.
  static std::size_t route(const Inner& node, Ordinal key) {
    if (key < node.first_key) return 0;
    const std::span<const Ordinal> keys = node.keys();
    const double estimate = static_cast<double>(key - node.first_key) * node.slope;
    const auto guess =
        static_cast<std::size_t>(std::min(estimate, static_cast<double>(keys.size() - 1)));
    prefetch(&node.children()[guess]);

    std::size_t low = guess;   // Ends with keys[low] <= key,
    std::size_t high = guess;  // and key < keys[high] unless high is the end.
    for (std::size_t step = 1; high < keys.size() && keys[high] <= key; step *= 2) {
      low = high;
      high = std::min(high + step, keys.size());
    }
    for (std::size_t step = 1; keys[low] > key; step *= 2) {
      high = low;
      low -= std::min(step, low);
    }
    return static_cast<std::size_t>(
        std::upper_bound(keys.data() + low + 1, keys.data() + high, key) - keys.data());
  }

  static std::optional<Cover> cover(const Inner& node, std::size_t index) {
    Cover cover;
    if (index > 0) cover.first = node.keys()[index - 1];
    if (index < node.key_count) cover.last = node.keys()[index] - 1;
    return cover;
  }
};

}  // namespace heddle::structures::detail::ist
