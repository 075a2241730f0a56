#pragma once

#include <cstdint>

#include "core/thread.hpp"

namespace heddle::detail {

// A hash of the registers and the stack that the code under test had when it called the hook that
// `thread`, the caller, is in. Two rounds of a loop with equal hashes kept no count of their own.
// It is 0 where the frames cannot be found. This unwinds the stack, so it takes microseconds.
std::uint64_t own_state(const Thread& thread);

std::uint64_t hash_of(Range memory);

}  // namespace heddle::detail
