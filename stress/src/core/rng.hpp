// SplitMix64 (Steele, Lea and Flood, 2014). The standard distributions differ between libraries,
// and a seed must mean the same everywhere.
#pragma once

#include <cstddef>
#include <cstdint>
#include <initializer_list>

namespace heddle::detail {

constexpr std::uint64_t scramble(std::uint64_t x) {
  x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
  x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
  return x ^ (x >> 31);
}

// The seed of the `index`th independent stream of `seed`.
constexpr std::uint64_t derive(std::uint64_t seed, std::uint64_t index) {
  return scramble(scramble(seed + 0x9e3779b97f4a7c15) + index);
}

class Rng {
 public:
  explicit constexpr Rng(std::uint64_t seed = 0) : state_(seed) {}

  constexpr std::uint64_t next() { return scramble(state_ += 0x9e3779b97f4a7c15); }

  // In [0, bound), for a bound from 1 to 2^32.
  constexpr std::uint32_t below(std::size_t bound) {
    return static_cast<std::uint32_t>(((next() >> 32) * bound) >> 32);
  }

  // In [low, high].
  constexpr std::uint32_t between(std::uint32_t low, std::uint32_t high) {
    return low + below(std::size_t{high} - low + 1);
  }

  constexpr bool one_in(std::size_t n) { return below(n) == 0; }

  template <class T>
  constexpr T pick(std::initializer_list<T> choices) {
    return choices.begin()[below(choices.size())];
  }

 private:
  std::uint64_t state_;
};

}  // namespace heddle::detail
