// The choices that are drawn once for a whole execution.
#pragma once

#include <cstdint>
#include <heddle/stress/options.hpp>
#include <span>

#include "plan/subject.hpp"

namespace heddle::detail {

// `call_steps` has the steps that each call took when the plan last ran, to aim freezes with.
Environment generate_environment(const Plan& plan, Progress required,
                                 std::span<const std::uint32_t> call_steps, std::uint64_t seed);

// Under the weak model. A share of its schedules stays sequentially consistent.
Memory generate_memory(const Subject& subject, std::uint64_t seed);

}  // namespace heddle::detail
