// Scenarios, each a pure function of its genome.
#pragma once

#include <cstdint>
#include <heddle/stress/options.hpp>

#include "core/genome.hpp"
#include "core/plan.hpp"
#include "plan/subject.hpp"

namespace heddle::detail {

// Those of the first numbers are tiny; later ones are of all sizes.
Plan generate_plan(const Subject& subject, const StressOptions& options, const Genome& genome);

// A scenario's number may carry a limit on its length: a rung, from 1 for the shortest.
std::uint64_t on_rung(std::uint64_t number, unsigned rung);
unsigned rung_of(std::uint64_t number);
unsigned top_rung(Mode mode);
// The most parallel calls that a rung allows.
std::size_t room_on(unsigned rung);

}  // namespace heddle::detail
