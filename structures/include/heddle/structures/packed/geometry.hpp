// The arithmetic of the one-way packed-memory array (section 4): thresholds, sizes and spacing.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <compare>
#include <cstddef>
#include <cstdint>
#include <stdexcept>

namespace heddle::structures::detail::packed {

// Elements for each slot, as an exact fraction: a window is often right on its threshold.
struct Density {
  std::uint64_t elements;
  std::uint64_t slots;

  // The slots that `count` elements take at this density, rounded down.
  std::size_t span(std::size_t count) const { return count * slots / elements; }

  friend bool operator==(Density a, Density b) { return (a <=> b) == 0; }
  friend std::strong_ordering operator<=>(Density a, Density b) {
    return a.elements * b.slots <=> b.elements * a.slots;
  }
};

// The paper's constants, in 1024ths. Its tau_max is 1.
struct Limits {
  static constexpr std::uint64_t one = 1024;

  static Limits of(double rho_min, double rho_max, double tau_min) {
    const auto scaled = [](double share) {
      return share > 0 && share < 1 ? static_cast<std::uint64_t>(std::lround(share * one)) : 0;
    };
    const Limits limits{scaled(rho_min), scaled(rho_max), scaled(tau_min)};
    if (limits.rho_min == 0 || limits.rho_min >= limits.rho_max ||
        limits.rho_max >= limits.tau_min || limits.tau_min >= one) {
      throw std::invalid_argument("heddle: 0 < rho_min < rho_max < tau_min < 1 must hold");
    }
    return limits;
  }

  std::uint64_t rho_min;
  std::uint64_t rho_max;
  std::uint64_t tau_min;
};

class Geometry {
 public:
  static constexpr std::size_t min_capacity = 4;
  static constexpr std::size_t max_capacity = std::size_t{1} << 40U;

  // The capacity is rounded up to a power of two.
  Geometry(Limits limits, std::size_t capacity)
      : limits_(limits),
        lg_capacity_(ceil_lg(std::max(capacity, min_capacity))),
        lg_region_(static_cast<unsigned>(std::bit_width(lg_capacity_)) - 1) {
    if (capacity > max_capacity) throw std::invalid_argument("heddle: more than 2^40 slots");
  }

  Limits limits() const { return limits_; }
  std::size_t capacity() const { return std::size_t{1} << lg_capacity_; }

  // A region is the Theta(log m) slots under one leaf of the index.
  unsigned index_height() const { return lg_capacity_ - lg_region_; }
  std::size_t regions() const { return std::size_t{1} << index_height(); }
  std::size_t region_of(std::size_t slot) const { return slot >> lg_region_; }
  std::size_t first_slot(std::size_t region) const { return region << lg_region_; }

  // The thresholds tau_i and rho_i for a window of `slots`, where i is lg(slots) rounded up.
  Density tau(std::size_t slots) const { return threshold(Limits::one, limits_.tau_min, slots); }
  Density rho(std::size_t slots) const {
    return threshold(limits_.rho_min, limits_.rho_max, slots);
  }
  Density rho_max() const { return {limits_.rho_max, Limits::one}; }

  // Neighbouring elements that are further apart than this call for a rebalance.
  std::size_t widest_gap() const { return (Limits::one + limits_.rho_min - 1) / limits_.rho_min; }

  // Of a new array. The paper prints a difference, but its Lemma 7 needs this above rho_max.
  Density ideal() const { return {limits_.tau_min + limits_.rho_max, 2 * Limits::one}; }

  // The array for `elements`, with room for at least one more. The paper's c is 5/4.
  Geometry resized_for(std::size_t elements) const {
    return {limits_, ideal().span(5 * (elements + 1)) / 4 + 1};
  }

  // Whether an active region that has shrunk to `slots` calls for a resize.
  bool is_too_small(std::size_t slots) const { return 4 * slots < capacity(); }

 private:
  static unsigned ceil_lg(std::size_t n) { return static_cast<unsigned>(std::bit_width(n - 1)); }

  Density threshold(std::uint64_t smallest, std::uint64_t largest, std::size_t slots) const {
    const std::uint64_t steps = lg_capacity_ - 1;
    const std::uint64_t step = std::max(ceil_lg(slots), 1U) - 1;
    return {smallest * (steps - step) + largest * step, Limits::one * steps};
  }

  Limits limits_;
  unsigned lg_capacity_;
  unsigned lg_region_;
};

}  // namespace heddle::structures::detail::packed
