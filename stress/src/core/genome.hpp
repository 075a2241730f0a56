// A generated scenario in a few words, from which plan/generator builds it again. Any genome gives
// a valid scenario of any test, so one that was saved still serves when the test has changed.
#pragma once

#include <array>
#include <cstdint>

namespace heddle::detail {

// How far scenarios may grow.
struct Reach {
  std::uint32_t values = 0;  // that are added in all, and calls in the part before; 0 for no growth
  std::uint32_t held = 0;    // values or keys at once
  bool wide = false;         // lists and amounts may be large

  [[nodiscard]] bool covers(const Reach& other) const {
    return values >= other.values && held >= other.held && (wide || !other.wide);
  }
  friend bool operator==(const Reach&, const Reach&) = default;
};

struct Genome {
  std::uint64_t seed = 0;  // of the run that drew it
  std::uint64_t number = 0;

  // A grown scenario starts with the first `lead` calls of a long stream, and `twist` decides the
  // rest. A trial stream goes a little past its reach in the plainest way.
  Reach reach = {};
  std::uint32_t lead = 0;
  std::uint32_t twist = 0;
  bool trial = false;

  std::array<std::uint32_t, 4> edits{};  // each the seed of a small change, or 0

  [[nodiscard]] bool is_grown() const { return reach.values != 0; }
  friend bool operator==(const Genome&, const Genome&) = default;
};

}  // namespace heddle::detail
