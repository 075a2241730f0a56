#pragma once

#include <cstdint>

namespace heddle::structures::detail {

// A bijection in which every bit of the result depends on every bit of `x`: the finalizer of
// SplitMix64 (Steele, Lea and Flood, 2014).
constexpr std::uint64_t mix(std::uint64_t x) {
  x = (x ^ (x >> 30U)) * 0xbf58476d1ce4e5b9;
  x = (x ^ (x >> 27U)) * 0x94d049bb133111eb;
  return x ^ (x >> 31U);
}

}  // namespace heddle::structures::detail
