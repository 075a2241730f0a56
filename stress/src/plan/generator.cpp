#include "plan/generator.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>
#include <optional>

#include "core/rng.hpp"
#include "plan/arguments.hpp"
#include "strategies/strategies.hpp"

namespace heddle::detail {
namespace {

using Effect = BoundOperation::Effect;

struct Size {
  unsigned threads;  // at most
  unsigned fewest_ops, most_ops;
  unsigned before, after;  // at most
  bool is_long = false;
};

constexpr std::array kSizes = {
    Size{2, 1, 2, 2, 2},  Size{3, 1, 3, 3, 3},  Size{3, 2, 4, 6, 4},
    Size{4, 2, 4, 12, 4}, Size{5, 2, 6, 24, 6}, Size{3, 6, 16, 48, 8},
};

// Many calls on many threads give a fault many chances in each schedule, and find most faults in
// fewer steps too. They mostly start from an empty structure, so that it grows under contention.
constexpr Size kLong{6, 6, 16, 4, 4, true};

// The order of many values in a deque, or near a capacity, can only be searched for. At the full
// size, about one history in 100,000 would stay undecided.
constexpr Size kLongForSearch{4, 4, 10, 4, 4, true};

struct Rung {
  unsigned threads, ops;  // at most
};
constexpr std::array<Rung, 8> kRungs = {
    {{2, 2}, {3, 3}, {3, 5}, {4, 6}, {4, 10}, {6, 16}, {8, 64}, {8, 512}}};
constexpr unsigned kRungShift = 56;

Size limited(Size size, Rung rung) {
  size.threads = std::min(size.threads, rung.threads);
  size.most_ops = std::min(size.most_ops, rung.ops);
  size.fewest_ops = std::min(size.fewest_ops, (size.most_ops + 1) / 2);
  size.is_long = size.is_long && size.threads >= 3;
  return size;
}

bool orders_by_search(const Model& model) {
  const auto capacity = model.parameters().find("capacity");
  return capacity != model.parameters().end() ? capacity->second.as_uint64() > 4
                                              : model.name() == "deque";
}

// Where the cost of a check is unknown, only a scenario on a rung may be long.
std::optional<Size> long_size(const Subject& subject, const StressOptions& options, bool has_rung) {
  if ((subject.needs_search() && !has_rung) || options.strategy == kExhaustive || options.ops) {
    return std::nullopt;
  }
  const bool searched = subject.has_built_in_model() && orders_by_search(*subject.definition.model);
  const Size size = searched ? kLongForSearch : kLong;
  return options.threads.value_or(0) <= size.threads ? std::optional(size) : std::nullopt;
}

Size draw_size(const Subject& subject, const StressOptions& options, Rng& rng, std::uint64_t number,
               bool has_rung) {
  const auto ramp = static_cast<unsigned>(std::bit_width(number / 4));
  const unsigned level = std::min(ramp, rng.pick({0U, 1U, 1U, 1U, 2U, 2U, 2U, 3U, 3U, 4U, 5U}));
  // Where equal states are not recognised, the check grows with every order.
  if (!subject.definition.model && !has_rung) return {3, 1, 3, kSizes[level].before, 3};
  if (options.mode == Mode::threads && number >= 32 && rng.one_in(2)) {
    const unsigned ops = 16U << rng.below(std::min(ramp + 2, 10U));
    return {rng.pick({2U, 3U, 4U, 8U}), ops / 2, ops, 48, 8};
  }
  if (const std::optional<Size> size = long_size(subject, options, has_rung);
      size && number > 0 && !rng.one_in(3))
    return *size;
  Size size = kSizes[level];
  if (options.ops) {
    size.before = std::min(size.before, 4 * *options.ops);
    size.after = std::min(size.after, *options.ops);
  }
  return size;
}

// How often each operation is drawn. Leaving some out altogether, and stressing others, reaches
// states that an even mix seldom does (Groce et al., "Swarm Testing", 2012).
using Mix = std::vector<double>;

class Builder {
 public:
  Builder(const Subject& subject, Rng& rng, unsigned threads)
      : subject_(subject), rng_(rng), threads_(threads) {}

  Mix parallel_mix(bool even) {
    return mix([&](Effect effect) {
      if (even && effect != Effect::observes) return 1.0;
      return effect == Effect::observes
                 ? (even && rng_.one_in(2) ? 1.0 : rng_.pick({0.0, 0.3, 1.0, 1.0}))
                 : rng_.pick({0.1, 1.0, 1.0, 1.0, 3.0});
    });
  }

  Mix before_mix() {
    const double removals = rng_.pick({0.0, 0.0, 0.4});
    return mix([&](Effect effect) {
      return effect == Effect::observes ? 0.02 : effect == Effect::removes ? removals : 1;
    });
  }

  // What comes after is there to show the state that the threads left.
  Mix after_mix() {
    return mix([](Effect effect) { return effect == Effect::adds ? 0.1 : 1; });
  }

  void add(Plan& plan, Arguments& arguments, Part part, ThreadId thread, unsigned calls, Mix mix) {
    for (std::size_t i = 0; i < mix.size(); ++i) {
      if (part == Part::parallel && owner(i, thread) != thread) mix[i] = 0;
    }
    for (unsigned n = 0; n < calls; ++n) {
      if (subject_.model_name() == "mutex") {
        add_hold(plan, arguments, part, thread, mix);
        ++n;
      } else if (const std::size_t operation = pick(mix);
                 part != Part::before || !would_wait(operation)) {
        add(plan, arguments, part, thread, operation);
      }
    }
  }

  void add(Plan& plan, Arguments& arguments, Part part, ThreadId thread, std::size_t operation) {
    const BoundOperation& bound = subject_.operations[operation];
    std::vector<Value> args = arguments.draw(bound);
    const std::uint64_t width = bound.width(args);
    if (bound.effect == Effect::adds) {
      if (bound.bulk && part == Part::before && bound.waits_instead_of &&
          width > capacity() - held_)
        return;
      held_ += std::min(width, capacity() - held_);
      added_ += width;
    }
    if (bound.effect == Effect::removes) held_ -= std::min(width, held_);
    plan.calls.push_back({static_cast<CallId>(plan.calls.size() + 1), part,
                          owner(operation, thread), operation, std::move(args)});
  }

  // Where removals may give up or come in any order, a lost value shows only once the rest are out.
  void drain(Plan& plan, Arguments& arguments) {
    constexpr std::uint64_t kMostDrained = 64;
    Mix removals;
    for (const BoundOperation& operation : subject_.operations) {
      const bool suits = operation.effect == Effect::removes && !operation.waits_instead_of;
      const bool alone = operation.definition->may_fail.value_or(MayFail{}).alone;
      removals.push_back(!suits ? 0 : alone ? 0.1 : 1);
    }
    if (std::ranges::max(removals) == 0) return;
    // About as many as are left if half the removals so far came back empty-handed.
    const std::uint64_t calls = std::min((added_ + held_) / 2 + 1, kMostDrained);
    add(plan, arguments, Part::after, 0, static_cast<unsigned>(calls), std::move(removals));
  }

 private:
  // A mutex is acquired and released, in any of the test's ways, with an ignored call now and then.
  void add_hold(Plan& plan, Arguments& arguments, Part part, ThreadId thread, const Mix& mix) {
    for (const char* const judged : {"acquire", "release", ""}) {
      Mix own(mix.size());
      for (std::size_t i = 0; i < mix.size(); ++i) {
        if (subject_.operations[i].judged_as == judged)
          own[i] = *judged == '\0' ? mix[i] : mix[i] + 1e-9;
      }
      const auto ways = std::ranges::count_if(own, [](double share) { return share > 0; });
      if (ways == 0 || (*judged == '\0' && rng_.one_in(2))) continue;
      const auto only = static_cast<std::size_t>(std::ranges::max_element(own) - own.begin());
      add(plan, arguments, part, thread, ways == 1 ? only : pick(own));
    }
  }

  template <class Share>
  Mix mix(Share share) {
    Mix result;
    for (const BoundOperation& operation : subject_.operations) {
      // Never quite 0, so that a thread can always draw one of its own operations.
      result.push_back(operation.definition->weight *
                       std::max<double>(share(operation.effect), 1e-6));
    }
    return result;
  }

  std::size_t pick(const Mix& mix) {
    double point = std::accumulate(mix.begin(), mix.end(), 0.0) * rng_.below(1U << 30) * 0x1p-30;
    std::size_t chosen = 0;
    for (std::size_t i = 0; i < mix.size() && point >= 0; ++i) {
      if (mix[i] > 0) chosen = i;
      point -= mix[i];
    }
    return chosen;
  }

  // Groups get a thread each, as far as there are threads.
  [[nodiscard]] ThreadId owner(std::size_t operation, ThreadId otherwise) const {
    const auto group = subject_.operations[operation].group;
    return group ? 1 + *group % threads_ : otherwise;
  }

  [[nodiscard]] std::uint64_t capacity() const {
    if (!subject_.is_container()) return ~std::uint64_t{0};
    const Parameters& parameters = subject_.definition.model->parameters();
    const auto found = parameters.find("capacity");
    return found != parameters.end() ? found->second.as_uint64() : ~std::uint64_t{0};
  }

  // A call that waits in the part before would keep the threads from ever starting.
  [[nodiscard]] bool would_wait(std::size_t operation) const {
    const BoundOperation& bound = subject_.operations[operation];
    return bound.waits_instead_of &&
           (bound.effect == Effect::adds ? held_ >= capacity() : held_ == 0);
  }

  const Subject& subject_;
  Rng& rng_;
  unsigned threads_;
  std::uint64_t held_ = 0;  // values in a container, if the calls so far ran one after another
  std::uint64_t added_ = 0;
};

bool is_worth_draining(const Subject& subject, const StressOptions& options) {
  const bool unordered = subject.model_name() == "bag" || subject.model_name() == "producer-queue";
  const bool gives_up =
      std::ranges::any_of(subject.definition.operations,
                          [](const auto& operation) { return operation.may_fail.has_value(); });
  return subject.is_container() && (unordered || gives_up) && !options.ops &&
         options.strategy != kExhaustive;
}

}  // namespace

std::uint64_t on_rung(std::uint64_t number, unsigned rung) {
  return number | std::uint64_t{rung} << kRungShift;
}

std::size_t room_on(unsigned rung) {
  return std::size_t{kRungs[rung - 1].threads} * kRungs[rung - 1].ops;
}

unsigned top_rung(Mode mode) { return mode == Mode::threads ? kRungs.size() : 6; }

Plan generate_plan(const Subject& subject, const StressOptions& options, std::uint64_t seed,
                   std::uint64_t number) {
  const std::vector<Plan>& given = subject.given;
  if (subject.use == Subject::Use::saved) return given.front();
  const std::uint64_t rung = number >> kRungShift;
  number -= rung << kRungShift;
  Rng rng(derive(seed, number));
  const std::size_t variant = number % subject.definition.variants.size();
  if (subject.use == Subject::Use::fixed) {
    return {variant, given[number / subject.definition.variants.size() % given.size()].calls};
  }
  if (!given.empty() && !options.threads && !options.ops && rng.one_in(8)) {
    return {variant, given[rng.below(given.size())].calls};
  }

  Size size = draw_size(subject, options, rng, number, rung != 0);
  if (rung != 0) size = limited(size, kRungs[rung - 1]);
  const bool all_grouped = std::ranges::all_of(
      subject.operations,
      [](const BoundOperation& operation) { return operation.group.has_value(); });
  unsigned threads = options.threads.value_or(std::clamp(
      subject.groups, rng.between(size.is_long ? 3 : 2, size.threads), kMaxScenarioThreads - 1));
  if (all_grouped) threads = std::min(threads, subject.groups);

  std::vector<unsigned> ops(threads);
  for (unsigned& count : ops)
    count = options.ops.value_or(rng.between(size.fewest_ops, size.most_ops));
  const unsigned before = size.is_long && !rng.one_in(4) ? 0 : rng.between(0, size.before);
  const unsigned after = rng.between(rng.one_in(4) ? 0 : size.after / 2, size.after);

  Plan plan{variant, {}};
  const std::size_t calls =
      std::accumulate(ops.begin(), ops.end(), std::size_t{before} + after + 1);
  plan.calls.reserve(calls);
  Arguments arguments(subject, variant, rng.next(), calls, before);
  Builder builder(subject, rng, threads);

  arguments.begin(Part::before);
  if (subject.needs_first_write()) {
    builder.add(plan, arguments, Part::before, 0, *subject.find_judged_as("write"));
  }
  builder.add(plan, arguments, Part::before, 0, before, builder.before_mix());

  arguments.begin(Part::parallel);
  const bool specialists = rng.one_in(3);
  const bool even = size.is_long && !rng.one_in(8);
  Mix mix = builder.parallel_mix(even);
  for (ThreadId thread = 1; thread <= threads; ++thread) {
    builder.add(plan, arguments, Part::parallel, thread, ops[thread - 1], mix);
    if (specialists) mix = builder.parallel_mix(even);
  }
  builder.add(plan, arguments, Part::after, 0, after, builder.after_mix());
  if (is_worth_draining(subject, options) && rng.one_in(3)) builder.drain(plan, arguments);
  return plan;
}

Environment generate_environment(const Plan& plan, Progress required, bool lets_races_by,
                                 std::span<const std::uint32_t> call_steps, std::uint64_t seed) {
  Rng rng(seed);
  Environment environment;
  environment.coins = rng.next();
  environment.reuse = rng.one_in(2);
  environment.spurious = rng.one_in(4);
  environment.impatient = rng.one_in(2);
  environment.fine = rng.one_in(lets_races_by ? 2 : 12);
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
