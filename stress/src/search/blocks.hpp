// A run is cut into blocks of schedules. Each is a pure function of the seed and its number, and is
// run in a fresh worker.
#pragma once

#include <cstdint>

#include "execution/context.hpp"

namespace heddle::detail {

inline constexpr std::uint64_t kEndless = ~std::uint64_t{0};

// The index of the block's first schedule; `kEndless` if the run has no such block.
std::uint64_t first_of_block(const Context& context, std::uint64_t block);

Plan plan_of(const Context& context, std::uint64_t scenario);

// Runs in the worker: the block's schedules below the index `end`. With `keep`, they are left in
// the journal.
void run_block(const Context& context, std::uint64_t block, std::uint64_t end, bool keep);

}  // namespace heddle::detail
