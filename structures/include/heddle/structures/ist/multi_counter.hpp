// The counter at the root, which every update would otherwise fight over (section 2.2).
#pragma once

#include <algorithm>
#include <atomic>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

#include <heddle/structures/detail/epoch.hpp>

namespace heddle::structures::detail::ist {

// Operations that overlap add to different cache lines, and only one in a batch adds them up.
// The sum is exact when none is running.
class MultiCounter {
 public:
  // The batches are sized so that, together, they hide at most an eighth of `limit`.
  MultiCounter(std::size_t stripes, std::uint64_t limit)
      : stripes_(std::min(stripes, useful_stripes(limit))),
        batch_(std::bit_floor(std::max<std::uint64_t>(limit / 8 / stripes_.size(), 1))) {}

  // True if this completed a batch.
  bool add(std::size_t slot_index, std::uint64_t amount) {
    const std::uint64_t before = stripes_[slot_index % stripes_.size()].count.fetch_add(amount);
    return (before & (batch_ - 1)) + amount >= batch_;
  }

  std::uint64_t sum() const {
    std::uint64_t total = 0;
    for (const Stripe& stripe : stripes_) total += stripe.count.load();
    return total;
  }

  // The most that the sum can reach before another batch is completed.
  std::uint64_t ceiling() const { return sum() + stripes_.size() * (batch_ - 1); }

 private:
  struct alignas(cache_line) Stripe {
    std::atomic<std::uint64_t> count{0};
  };

  // With more stripes than a batch has increments, adding them up costs more than it saves.
  static std::size_t useful_stripes(std::uint64_t limit) {
    const auto balanced = static_cast<std::size_t>(std::sqrt(static_cast<double>(limit) / 8));
    return std::max<std::size_t>(balanced, 64);
  }

  std::vector<Stripe> stripes_;
  const std::uint64_t batch_;
};

}  // namespace heddle::structures::detail::ist
