#pragma once

#include <chrono>
#include <cstdint>
#include <optional>

#include <heddle/structures/detail/mix.hpp>

namespace heddle::structures::detail {

// For a structure's coin flips: from the seed that its user gave, or else from the clock.
inline std::uint64_t seed_or_clock(std::optional<std::uint64_t> seed) {
  if (seed) return mix(*seed);
  return mix(
      static_cast<std::uint64_t>(std::chrono::steady_clock::now().time_since_epoch().count()));
}

}  // namespace heddle::structures::detail
