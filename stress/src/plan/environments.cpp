#include "plan/environments.hpp"

#include <algorithm>

#include "core/rng.hpp"

namespace heddle::detail {

Environment generate_environment(const Plan& plan, Progress required,
                                 std::span<const std::uint32_t> call_steps, std::uint64_t seed) {
  Rng rng(seed);
  Environment environment;
  environment.coins = rng.next();
  environment.reuse = rng.one_in(2);
  environment.spurious = rng.one_in(4);
  environment.impatient = rng.one_in(2);
  environment.fine = rng.one_in(12);
  // Sometimes long enough for a bounded spin to run out and fall back on something else.
  if (rng.one_in(4)) environment.patience = rng.one_in(32) ? 1500 : rng.pick({20U, 20U, 20U, 150U});
  if (required == Progress::blocking) return environment;

  // Lock-freedom must hold under every schedule, even one in which threads keep undoing each
  // other's work in perfect step.
  if (required == Progress::lock_free && rng.one_in(16)) {
    environment.fair_after = rng.below(12);
    environment.lockstep = rng.pick({1U, 1U, 2U, 3U, 4U});
    return environment;
  }
  const auto parallel =
      std::ranges::equal_range(plan.calls, Part::parallel, {}, &PlannedCall::part);
  if (parallel.empty() || !rng.one_in(3)) return environment;

  const bool solo = required == Progress::obstruction_free || rng.one_in(4);
  const unsigned freezes = solo ? 1 : rng.pick({1U, 1U, 1U, 2U, 3U});
  for (unsigned i = 0; i < freezes; ++i) {
    const auto call = parallel.begin() + rng.below(parallel.size());
    const std::uint32_t steps = call_steps[static_cast<std::size_t>(call - plan.calls.begin())];
    environment.freezes[i] = {call->id, rng.between(1, std::max(steps, 2U))};
  }
  if (solo) environment.solo = (parallel.begin() + rng.below(parallel.size()))->thread;
  return environment;
}

Memory generate_memory(const Subject& subject, std::uint64_t seed) {
  using enum Memory;
  Rng rng(~seed);
  if (subject.is_program()) return rng.one_in(4) ? sequential : free;
  return rng.pick(
      {sequential, sequential, sequential, handed_over, handed_over, handed_over, free, free});
}

}  // namespace heddle::detail
