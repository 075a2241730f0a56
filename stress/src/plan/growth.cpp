#include "plan/growth.hpp"

#include <algorithm>

#include "plan/edits.hpp"

namespace heddle::detail {
namespace {

using Effect = BoundOperation::Effect;

constexpr std::uint32_t kWidest = 257;

struct Waves {
  std::uint32_t height;  // in values, or in calls where what is held cannot be counted
  double against;        // the share of calls that go the other way
  double looks;          // ... that only observe
};

Waves draw_waves(const Reach& reach, Rng& rng) {
  const std::uint32_t height =
      rng.pick({1U, 3U, 20U, reach.held / 8, reach.held / 3, reach.held, reach.held, reach.held});
  return {std::clamp(height, 1U, reach.held), rng.pick({0.0, 0.0, 0.1, 0.5}),
          rng.pick({0.0, 0.0, 0.02, 0.3})};
}

class Stream {
 public:
  Stream(const Subject& subject, Builder& builder, Waves waves, std::uint64_t most_added)
      : builder_(builder),
        counts_values_(subject.is_container()),
        height_(std::min<std::uint64_t>(waves.height, subject.capacity().value_or(waves.height))),
        most_added_(most_added) {
    for (const Effect along : {Effect::removes, Effect::adds}) {
      mixes_.push_back(builder.mix([&](Effect effect) {
        if (effect == Effect::observes) return waves.looks;
        return effect == along || effect == Effect::other ? 1 : waves.against;
      }));
    }
  }

  void step(Part part, ThreadId thread) {
    const std::uint64_t level = counts_values_ ? builder_.held() : level_;
    if (rising_ ? level >= height_ : level == 0) rising_ = !rising_;
    level_ = rising_ ? level_ + 1 : level_ - 1;
    const bool adds = rising_ && (part != Part::before || builder_.added() < most_added_);
    builder_.add_any(part, thread, mixes_[adds ? 1 : 0]);
  }

 private:
  Builder& builder_;
  bool counts_values_;
  std::uint64_t height_;
  std::uint64_t most_added_;
  std::vector<Mix> mixes_;  // for falling, and for rising
  std::uint64_t level_ = 0;
  bool rising_ = true;
};

// A parallel part holds and adds a little more than its stream, and a trial covers that.
constexpr std::uint32_t with_margin(std::uint32_t count) { return count + count / 8 + 32; }

std::size_t room_for(const Subject& subject, const Genome& genome) {
  const std::size_t usual = subject.most_values().value_or(0);
  const bool raised = usual != 0 && !subject.definition.most_values && genome.reach.held > usual;
  return raised ? with_margin(genome.reach.held) : 0;
}

// An add that `Occupancy` leaves out would let a later removal wait in the part before.
std::uint32_t most_held(const Subject& subject, const Plan& plan, const Genome& genome) {
  const std::size_t room = plan.room != 0 ? plan.room : subject.most_values().value_or(~0U);
  const std::uint32_t wanted = genome.trial ? with_margin(genome.reach.held) : genome.reach.held;
  return static_cast<std::uint32_t>(std::min<std::size_t>(wanted, room));
}

}  // namespace

bool may_grow(const Subject& subject, const StressOptions& options) {
  return subject.use == Subject::Use::mixed_in && !subject.is_program() &&
         subject.tells_states_apart() && !options.ops && options.mode == Mode::controlled;
}

Plan grow_plan(const Subject& subject, const StressOptions& options, const Genome& genome) {
  Rng rng(derive(~genome.seed, genome.number));
  Plan plan{genome.number % subject.definition.variants.size(), {}, room_for(subject, genome)};
  Reach reach = genome.reach;
  reach.held = most_held(subject, plan, genome);
  if (genome.trial) reach.values = with_margin(reach.values);
  const Waves waves = genome.trial ? Waves{reach.held, 0, 0.02} : draw_waves(reach, rng);

  Arguments arguments(subject, plan.variant, rng.next(), 2 * std::size_t{reach.values}, 0);
  arguments.spread(std::min(std::max(waves.height * rng.pick({1U, 1U, 2U}), 4U), reach.held));
  arguments.begin(Part::before);
  if (genome.trial) arguments.go_up();
  const std::uint32_t widest = reach.wide ? std::min(kWidest, reach.held) : 0;
  if (genome.trial || rng.one_in(2)) arguments.widen(widest, genome.trial ? 4 : 16, false);

  // The threads that own groups must not depend on the twist.
  Builder builder(subject, plan, arguments, rng, threads_for(subject, options.threads, 4));
  const ThreadId home = rng.one_in(2) ? 1 : 0;  // what a thread keeps for itself grows too
  Stream stream(subject, builder, waves, reach.values);
  builder.open(home);
  const std::uint32_t lead = genome.trial ? 2 * reach.values : genome.lead;
  for (std::uint32_t tries = 0; plan.calls.size() < lead && tries < 2 * lead; ++tries)
    stream.step(Part::before, home);

  rng = Rng(derive(genome.twist, genome.lead));
  const unsigned threads = threads_for(subject, options.threads, rng.between(2, 4));
  const bool scattered = rng.one_in(2);
  for (unsigned calls = rng.between(2, 6); calls > 0; --calls)
    stream.step(Part::parallel, scattered ? rng.between(1, threads) : 1);

  arguments.reseed(rng.next());
  arguments.widen(genome.trial || rng.one_in(3) ? widest : 0, genome.trial ? 1 : 3, true);
  const unsigned most_calls = genome.trial ? 4 : rng.pick({2U, 4U, 10U});
  for (ThreadId thread = 1; thread <= threads; ++thread) {
    rng.one_in(4) ? arguments.begin(Part::parallel) : arguments.stay_near(rng.between(3, 8));
    builder.add(Part::parallel, thread, rng.between(1, most_calls),
                builder.parallel_mix(rng.one_in(2)));
  }
  arguments.widen(0, 1, false);
  builder.add(Part::after, 0, rng.between(0, 4), builder.after_mix());
  if (subject.is_container() && !subject.definition.contents && (genome.trial || !rng.one_in(3)))
    builder.drain(builder.held() + 4);
  arrange(plan);
  if (!options.threads) edit(subject, plan, builder, rng, genome.edits);
  return plan;
}

}  // namespace heddle::detail
