// Conditions that every linearizable problem meets, and that take one pass to check. They find the
// plain faults that a search would reach only after trying every subset of the pending steps.
#pragma once

#include "prepare/encoding.hpp"

namespace heddle::detail {

// A failure, or undecided.
Finding screen(const Encoding& encoding, const Problem& problem, Budget& budget);

// Whether a counter stays far enough from wrapping around for its values to be compared.
bool counts_without_wrapping(std::span<const Step> steps);

inline std::int64_t amount_of(const Step& step) {
  return static_cast<std::int64_t>(std::uint64_t{step.b} << 32 | step.a);
}
// The count that a step saw, less the initial one.
inline std::int64_t count_seen(const Encoding& encoding, const Step& step) {
  return static_cast<std::int64_t>(wrapped(encoding.operation(step).result()) -
                                   wrapped(encoding.model.initial));
}

}  // namespace heddle::detail
