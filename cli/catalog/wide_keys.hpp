// Keys for the maps that compute with them.
#pragma once

#include <cstdint>
#include <heddle/heddle.hpp>

namespace heddle::catalog {

// Unsigned keys of `bits` bits. The seed lays a scenario's keys out in one of five ways, which
// between them reach both ends of the range, and prefixes of every length.
inline Keys wide_keys(unsigned bits) {
  const std::uint64_t max = ~std::uint64_t{0} >> (64 - bits);
  return [max](std::uint64_t seed, std::uint32_t rank, std::uint32_t count) -> Value {
    const std::uint64_t last = count - 1;
    if (last > max) return rank * max / last;
    const std::uint64_t from_bottom = rank;
    const std::uint64_t from_top = max - (last - rank);
    switch (seed % 5) {
      case 0:
        return from_bottom;
      case 1:
        return from_top;
      case 2:
        return rank < count / 2 ? from_bottom : from_top;
      case 3:
        return max / 2 - last / 2 + rank;
      default:
        return rank == last ? max : max / last * rank;
    }
  };
}

}  // namespace heddle::catalog
