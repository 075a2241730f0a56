// Scenarios and environments, each a pure function of the seed and its number.
#pragma once

#include <cstdint>
#include <heddle/stress/options.hpp>
#include <span>

#include "core/plan.hpp"
#include "plan/subject.hpp"

namespace heddle::detail {

// The first scenarios are tiny; later ones are of all sizes.
Plan generate_plan(const Subject& subject, const StressOptions& options, std::uint64_t seed,
                   std::uint64_t number);

// A scenario's number may carry a limit on its length: a rung, from 1 for the shortest.
std::uint64_t on_rung(std::uint64_t number, unsigned rung);
unsigned top_rung(Mode mode);
// The most parallel calls that a rung allows.
std::size_t room_on(unsigned rung);

// `call_steps` has the steps that each call took when the plan last ran, to aim freezes with.
// With `lets_races_by`, the order of plain accesses can decide what happens.
Environment generate_environment(const Plan& plan, Progress required, bool lets_races_by,
                                 std::span<const std::uint32_t> call_steps, std::uint64_t seed);

// Under the weak model. A share of its schedules stays sequentially consistent.
Memory generate_memory(const Subject& subject, std::uint64_t seed);

}  // namespace heddle::detail
