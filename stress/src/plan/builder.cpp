#include "plan/builder.hpp"

#include <numeric>
#include <tuple>

namespace heddle::detail {

Mix Builder::before_mix() {
  const double removals = rng_.pick({0.0, 0.0, 0.4});
  return mix([&](Effect effect) {
    return effect == Effect::observes ? 0.02 : effect == Effect::removes ? removals : 1;
  });
}

Mix Builder::parallel_mix(bool even) {
  return mix([&](Effect effect) {
    if (even && effect != Effect::observes) return 1.0;
    return effect == Effect::observes
               ? (even && rng_.one_in(2) ? 1.0 : rng_.pick({0.0, 0.3, 1.0, 1.0}))
               : rng_.pick({0.1, 1.0, 1.0, 1.0, 3.0});
  });
}

// What comes after is there to show the state that the threads left.
Mix Builder::after_mix() const {
  return mix([](Effect effect) { return effect == Effect::adds ? 0.1 : 1; });
}

void Builder::open(ThreadId thread) {
  if (subject_.needs_first_write())
    add_call(Part::before, thread, *subject_.find_judged_as("write"));
}

void Builder::add(Part part, ThreadId thread, unsigned calls, Mix mix) {
  for (std::size_t i = 0; i < mix.size(); ++i) {
    if (part == Part::parallel && owner(i, thread) != thread) mix[i] = 0;
  }
  for (unsigned n = 0; n < calls;) n += add_any(part, thread, mix);
}

unsigned Builder::add_any(Part part, ThreadId thread, const Mix& mix) {
  if (subject_.model_name() == "mutex") {
    add_hold(part, thread, mix);
    return 2;
  }
  const std::size_t operation = pick(mix);
  if (part != Part::before || !would_wait(operation)) add_call(part, thread, operation);
  return 1;
}

void Builder::add_call(Part part, ThreadId thread, std::size_t operation) {
  const BoundOperation& bound = subject_.operations[operation];
  std::vector<Value> args = arguments_.draw(bound);
  const std::uint64_t width = bound.width(args);
  if (bound.effect == Effect::adds) {
    if (bound.bulk && part == Part::before && bound.waits_instead_of && width > capacity_ - held_)
      return;
    held_ += std::min(width, capacity_ - held_);
    added_ += width;
  }
  if (bound.effect == Effect::removes) held_ -= std::min(width, held_);
  plan_.calls.push_back({static_cast<CallId>(plan_.calls.size() + 1), part,
                         owner(operation, thread), operation, std::move(args)});
}

void Builder::drain(std::uint64_t calls) {
  Mix removals;
  for (const BoundOperation& operation : subject_.operations) {
    const bool suits = operation.effect == Effect::removes && !operation.waits_instead_of;
    const bool alone = operation.definition->may_fail.value_or(MayFail{}).alone;
    removals.push_back(!suits ? 0 : alone ? 0.1 : 1);
  }
  if (std::ranges::max(removals) != 0)
    add(Part::after, 0, static_cast<unsigned>(calls), std::move(removals));
}

// A mutex is acquired and released, in any of the test's ways, with an ignored call now and then.
void Builder::add_hold(Part part, ThreadId thread, const Mix& mix) {
  for (const char* const judged : {"acquire", "release", ""}) {
    Mix own(mix.size());
    for (std::size_t i = 0; i < mix.size(); ++i) {
      if (subject_.operations[i].judged_as == judged)
        own[i] = *judged == '\0' ? mix[i] : mix[i] + 1e-9;
    }
    const auto ways = std::ranges::count_if(own, [](double share) { return share > 0; });
    if (ways == 0 || (*judged == '\0' && rng_.one_in(2))) continue;
    const auto only = static_cast<std::size_t>(std::ranges::max_element(own) - own.begin());
    add_call(part, thread, ways == 1 ? only : pick(own));
  }
}

std::size_t Builder::pick(const Mix& mix) {
  double point = std::accumulate(mix.begin(), mix.end(), 0.0) * rng_.below(1U << 30) * 0x1p-30;
  std::size_t chosen = 0;
  for (std::size_t i = 0; i < mix.size() && point >= 0; ++i) {
    if (mix[i] > 0) chosen = i;
    point -= mix[i];
  }
  return chosen;
}

// Groups get a thread each, as far as there are threads.
ThreadId Builder::owner(std::size_t operation, ThreadId otherwise) const {
  const auto group = subject_.operations[operation].group;
  return group ? 1 + *group % threads_ : otherwise;
}

// A call that waits in the part before would keep the threads from ever starting.
bool Builder::would_wait(std::size_t operation) const {
  const BoundOperation& bound = subject_.operations[operation];
  return bound.waits_instead_of && (bound.effect == Effect::adds ? held_ >= capacity_ : held_ == 0);
}

unsigned threads_for(const Subject& subject, std::optional<unsigned> asked, unsigned wanted) {
  const bool all_grouped = std::ranges::all_of(
      subject.operations,
      [](const BoundOperation& operation) { return operation.group.has_value(); });
  const unsigned threads =
      asked.value_or(std::clamp(subject.groups, wanted, kMaxScenarioThreads - 1));
  return all_grouped ? std::min(threads, subject.groups) : threads;
}

void arrange(Plan& plan) {
  const auto number = [&] {
    for (CallId id = 0; PlannedCall & call : plan.calls) call.id = ++id;
  };
  number();
  std::ranges::sort(plan.calls, {}, [](const PlannedCall& call) {
    return std::tuple(call.part, call.part == Part::parallel ? call.thread : 0, call.id);
  });
  number();
}

}  // namespace heddle::detail
