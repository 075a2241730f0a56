#include <heddle/stress/operation.hpp>
#include <stdexcept>

#include "core/rng.hpp"

namespace heddle {

Draw between(std::int64_t low, std::int64_t high) {
  if (low > high) throw std::invalid_argument("heddle::between: low is above high");
  const std::uint64_t span = static_cast<std::uint64_t>(high) - static_cast<std::uint64_t>(low) + 1;
  return [low, span](std::uint64_t seed, int, std::int64_t) -> Value {
    const std::uint64_t word = detail::Rng(seed).next();
    return static_cast<std::int64_t>(static_cast<std::uint64_t>(low) +
                                     (span != 0 ? word % span : word));
  };
}

Draw distinct() {
  return [](std::uint64_t, int, std::int64_t serial) -> Value { return serial; };
}

}  // namespace heddle
