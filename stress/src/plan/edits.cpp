#include "plan/edits.hpp"

#include <algorithm>

namespace heddle::detail {
namespace {

constexpr unsigned kMostEditedThreads = 6;

// Has a new call use the key of an old one.
void collide(const Subject& subject, PlannedCall& call, const PlannedCall& old) {
  const BoundOperation& own = subject.operations[call.operation];
  const BoundOperation& other = subject.operations[old.operation];
  const auto is_keyed = [](const BoundOperation& operation) {
    return !operation.bulk && !operation.definition->draws && !operation.roles.empty() &&
           operation.roles.front() == Role::key;
  };
  if (is_keyed(own) && is_keyed(other) && fits(own.definition->parameters[0], old.args[0]))
    call.args[0] = old.args[0];
}

void edit_once(const Subject& subject, Plan& plan, Builder& builder, Rng& rng) {
  std::vector<PlannedCall>& calls = plan.calls;
  const auto parallel = std::ranges::equal_range(calls, Part::parallel, {}, &PlannedCall::part);
  if (parallel.empty()) return;
  const auto any = [&] { return parallel.begin() - calls.begin() + rng.below(parallel.size()); };
  const std::ptrdiff_t place = any();
  const PlannedCall model = calls.begin()[any()];
  const ThreadId thread = calls.begin()[place].thread;
  if (rng.one_in(4) && std::ranges::count(parallel, thread, &PlannedCall::thread) > 1) {
    calls.erase(calls.begin() + place);
    return;
  }
  const bool own_thread = subject.groups == 0 && plan.threads() <= kMostEditedThreads;
  builder.add(Part::parallel, own_thread && rng.one_in(3) ? plan.threads() : thread, 1,
              builder.mix([](Builder::Effect) { return 1; }));
  if (!rng.one_in(3)) collide(subject, calls.back(), model);
  std::rotate(calls.begin() + place + (rng.one_in(2) ? 1 : 0), calls.end() - 1, calls.end());
}

}  // namespace

void edit(const Subject& subject, Plan& plan, Builder& builder, Rng& rng,
          std::span<const std::uint32_t> seeds) {
  if (subject.model_name() == "mutex") return;
  for (const std::uint32_t seed : seeds) {
    if (seed == 0) continue;
    rng = Rng(seed);
    edit_once(subject, plan, builder, rng);
    arrange(plan);
  }
}

}  // namespace heddle::detail
