// A 128-bit hash of a multiset, updated as items come and go.
#pragma once

#include <cstdint>

namespace heddle::detail {

// SplitMix64's finaliser.
constexpr std::uint64_t scramble(std::uint64_t x) {
  x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9U;
  x = (x ^ x >> 27) * 0x94d049bb133111ebU;
  return x ^ x >> 31;
}

struct Fingerprint {
  std::uint64_t high = 0;
  std::uint64_t low = 0;

  // Of one item: this content at this place.
  static constexpr Fingerprint of(std::uint64_t place, std::uint64_t content) {
    return {scramble(scramble(place + 0x9e3779b97f4a7c15U) + content),
            scramble(scramble(place + 0x3c6ef372fe94f82aU) ^ content)};
  }
  void operator+=(Fingerprint item) {
    high += item.high;
    low += item.low;
  }
  void operator-=(Fingerprint item) {
    high -= item.high;
    low -= item.low;
  }
  friend Fingerprint operator+(Fingerprint a, Fingerprint b) { return a += b, a; }
  friend bool operator==(Fingerprint, Fingerprint) = default;
};

}  // namespace heddle::detail
