#include "plan/generator.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>
#include <optional>

#include "core/rng.hpp"
#include "plan/edits.hpp"
#include "plan/growth.hpp"
#include "strategies/strategies.hpp"

namespace heddle::detail {
namespace {

constexpr std::uint64_t kMostDrained = 64;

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

bool orders_by_search(const Subject& subject) {
  return subject.capacity() ? subject.capacity() > 4U : subject.model_name() == "deque";
}

// Where the cost of a check is unknown, only a scenario on a rung may be long.
std::optional<Size> long_size(const Subject& subject, const StressOptions& options, bool has_rung) {
  if ((subject.needs_search() && !has_rung) || options.strategy == kExhaustive || options.ops) {
    return std::nullopt;
  }
  const bool searched = subject.has_built_in_model() && orders_by_search(subject);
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

bool has_keys(const Subject& subject) {
  return std::ranges::any_of(subject.operations, [](const BoundOperation& operation) {
    return std::ranges::count(operation.roles, Role::key) != 0;
  });
}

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

unsigned rung_of(std::uint64_t number) { return static_cast<unsigned>(number >> kRungShift); }

std::size_t room_on(unsigned rung) {
  return std::size_t{kRungs[rung - 1].threads} * kRungs[rung - 1].ops;
}

unsigned top_rung(Mode mode) { return mode == Mode::threads ? kRungs.size() : 6; }

Plan generate_plan(const Subject& subject, const StressOptions& options, const Genome& genome) {
  if (genome.is_grown()) return grow_plan(subject, options, genome);
  const std::vector<Plan>& given = subject.given;
  if (subject.use == Subject::Use::saved) return given.front();
  const unsigned rung = rung_of(genome.number);
  const std::uint64_t number = genome.number - on_rung(0, rung);
  Rng rng(derive(genome.seed, number));
  const std::size_t variant = number % subject.definition.variants.size();
  if (subject.use == Subject::Use::fixed) {
    return {variant, given[number / subject.definition.variants.size() % given.size()].calls};
  }
  if (!given.empty() && !options.threads && !options.ops && rng.one_in(8)) {
    return {variant, given[rng.below(given.size())].calls};
  }

  Size size = draw_size(subject, options, rng, number, rung != 0);
  if (rung != 0) size = limited(size, kRungs[rung - 1]);
  const unsigned threads =
      threads_for(subject, options.threads, rng.between(size.is_long ? 3 : 2, size.threads));

  std::vector<unsigned> ops(threads);
  for (unsigned& count : ops)
    count = options.ops.value_or(rng.between(size.fewest_ops, size.most_ops));
  // In a small structure, every change gets in the way of every other call, which then starts
  // again.
  const bool in_a_corner = size.is_long && has_keys(subject) && number >= 8 && rng.one_in(3);
  const unsigned before = in_a_corner                      ? rng.between(6, 24)
                          : size.is_long && !rng.one_in(4) ? 0
                                                           : rng.between(0, size.before);
  const unsigned after = rng.between(rng.one_in(4) ? 0 : size.after / 2, size.after);

  Plan plan{variant, {}};
  const std::size_t calls =
      std::accumulate(ops.begin(), ops.end(), std::size_t{before} + after + 1);
  plan.calls.reserve(calls);
  Arguments arguments(subject, variant, rng.next(), calls, before);
  if (in_a_corner) arguments.spread(2 * before);
  Builder builder(subject, plan, arguments, rng, threads);

  arguments.begin(Part::before);
  builder.open(0);
  builder.add(Part::before, 0, before, builder.before_mix());

  arguments.begin(Part::parallel);
  if (in_a_corner) arguments.stay_near(rng.between(3, 6));
  const bool specialists = rng.one_in(3);
  const bool even = size.is_long && !rng.one_in(8);
  Mix mix = builder.parallel_mix(even);
  for (ThreadId thread = 1; thread <= threads; ++thread) {
    builder.add(Part::parallel, thread, ops[thread - 1], mix);
    if (specialists) mix = builder.parallel_mix(even);
  }
  builder.add(Part::after, 0, after, builder.after_mix());
  if (is_worth_draining(subject, options) && rng.one_in(3)) {
    // About as many as are left if half the removals so far came back empty-handed.
    builder.drain(std::min((builder.added() + builder.held()) / 2 + 1, kMostDrained));
  }
  if (!options.threads && !options.ops) edit(subject, plan, builder, rng, genome.edits);
  return plan;
}

}  // namespace heddle::detail
