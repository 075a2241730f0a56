#include "search/learner.hpp"

#include <algorithm>
#include <bit>

#include "plan/generator.hpp"
#include "search/pace.hpp"

namespace heddle::detail {
namespace {

// Grown scenarios get this part of what all others cost.
constexpr std::uint64_t kGrownOneTo = 3;
constexpr std::uint32_t kTwists = 4;

// Most faults show within this many schedules, if each is quite new.
constexpr std::uint32_t kFreshSchedules = 64;

// Whether plain accesses are steps. Where the order of two can decide what happens, most should be.
bool draws_fine(const Context& context, const Coverage& seen, std::uint32_t round, Rng& rng) {
  const bool program = context.subject.is_program();
  if (seen.has_raced()) return program ? !rng.one_in(8) : rng.one_in(2);
  return context.lets_races_by() && (round == 1 || rng.one_in(program ? 2 : 12));
}

void copy_start(Environment& to, const Environment& from) {
  Environment::start_of(to) = Environment::start_of(from);
}

std::uint32_t any_seed(Rng& rng) { return static_cast<std::uint32_t>(rng.next()) | 1; }

}  // namespace

void Learner::replace_round(const Genome& fresh) {
  round_ = Round::fresh;
  find_.genome = fresh;
  twists_left_ = 0;
  keeps_start_ = false;
}

void Learner::next_round(const Context& context, const Heritage& heritage, const Genome& fresh,
                         std::uint64_t seed) {
  Rng rng(seed);
  schedules_ = 0;
  if (context.learns() && stays()) return;
  if (twists_left_ > 0) {
    --twists_left_;
    round_ = Round::grown;
    find_.genome.twist = any_seed(rng);
    find_.genome.edits = {};
    return;
  }
  replace_round(rounds_++ == 0 ? heritage.suspect.value_or(fresh) : fresh);
  if (!context.learns() || (rounds_ > 1 && rng.one_in(5) && inherit(context, heritage, rng)))
    return;
  if (seen.executions() < kFreshSchedules) return;

  const bool may_grow = heritage.reach.values != 0 && grown_work_ * kGrownOneTo < usual_work_;
  if (may_grow && rng.one_in(2)) return grow(fresh, heritage.reach, rng);
  if (!vary(may_grow, context.subject.use == Subject::Use::mixed_in, rng)) replace_round(fresh);
}

// A short scenario has few chances in each schedule, but they cost little. So it gets further
// rounds, until it has cost a good part of what a round usually does.
bool Learner::stays() {
  constexpr std::uint32_t kMostStays = 7;
  const bool cheap = round_ == Round::fresh && seen.executions() > kFreshSchedules &&
                     2 * scenario_work_ * rounds_ < usual_work_;
  if (cheap && stays_++ < kMostStays) return true;
  scenario_work_ = stays_ = 0;
  return false;
}

// An earlier run may have had other flags, and this one claims only what its own allow.
bool Learner::inherit(const Context& context, const Heritage& heritage, Rng& rng) {
  if (heritage.finds.empty()) return false;
  const Find& old = heritage.finds[rng.below(heritage.finds.size())];
  const bool too_long = rung_of(old.genome.number) != 0 && !Pace::suits(context);
  if (too_long || !heritage.reach.covers(old.genome.reach)) return false;
  if (old.genome.is_grown() && grown_work_ * kGrownOneTo > usual_work_) return false;
  find_ = old;
  find_.environment = {.fine = old.environment.fine,
                       .memory = context.weak() ? old.environment.memory : Memory::sequential};
  copy_start(find_.environment, old.environment);
  round_ = Round::sequels;
  keeps_start_ = find_.genome.is_grown();
  return true;
}

bool Learner::vary(bool grown_too, bool edits_too, Rng& rng) {
  // A new round of a given scenario would be no more than another walk.
  if (rng.one_in(edits_too ? 2 : 4) || !corpus.draw(find_, seen, grown_too, rng)) return false;
  round_ = Round::sequels;
  keeps_start_ = find_.genome.is_grown();
  if (keeps_start_) twists_left_ = 1;
  if (edits_too && rng.one_in(4)) {
    std::array<std::uint32_t, 4>& edits = find_.genome.edits;
    *std::min(std::ranges::find(edits, 0U), edits.end() - 1) = any_seed(rng);
    round_ = Round::edited;
  }
  return true;
}

void Learner::grow(const Genome& fresh, const Reach& reach, Rng& rng) {
  if (marks_.items().empty()) {
    round_ = Round::scout;
    // Most resizes and wraps come early too, where they cost less.
    const std::uint32_t lead = rng.pick({reach.values, reach.values, reach.values / 4 + 60});
    find_.genome = stream_ = {fresh.seed, rng.next() >> 16, reach, lead, any_seed(rng)};
    return;
  }
  round_ = Round::grown;
  find_.genome = stream_;
  find_.genome.lead = marks_.items().back();
  find_.genome.twist = any_seed(rng);
  marks_.resize(marks_.items().size() - 1);
  find_.environment = stream_environment_;
  keeps_start_ = true;
  twists_left_ = kTwists - 1;
}

// Of the sites that few of the stream's calls came to, it favours those that threads seldom reach
// side by side. A wrap may take no other path at all, so powers of two get their turn as well.
void Learner::mark_stream(Rng& rng) {
  const std::uint32_t calls = stream_.lead;
  std::vector<const Coverage::Site*> rare;
  for (const Coverage::Site& site : seen.sites()) {
    if (site.calls != 0 && site.calls * 8 <= calls && site.sample > 4) rare.push_back(&site);
  }
  const std::size_t wanted = 3 + rare.size();
  while (marks_.items().size() < wanted && !marks_.full()) {
    std::uint32_t call = 16U << rng.below(std::bit_width(calls / 16));
    if (rng.below(wanted) >= 3) {
      const Coverage::Site* const one = rare[rng.below(rare.size())];
      const Coverage::Site* const other = rare[rng.below(rare.size())];
      call = (one->visits <= other->visits ? one : other)->sample;
    }
    marks_.add(std::min(call, calls) - 1 - rng.pick({0U, 0U, 1U, 2U}));
  }
}

Learner::Start Learner::begin(const Context& context, std::uint64_t index, Environment& environment,
                              std::uint64_t seed) {
  Rng rng(scramble(seed) + 2);
  seen.begin(index, round_ == Round::scout);
  environment.fine = environment.fine || draws_fine(context, seen, rounds_, rng);
  if (keeps_start_) copy_start(environment, find_.environment);
  if (round_ != Round::sequels || (schedules_++ != 0 && rng.one_in(4))) return {};

  environment = find_.environment;
  turns_ = find_.turns;
  if (!turns_.items().empty() && rng.one_in(2)) nudge(rng);
  return {turns_.items(), find_.decisions.items()};
}

// Moves one of the last switches by a few steps. The schedule either goes on as it did, or ends
// there.
void Learner::nudge(Rng& rng) {
  const std::size_t turns = turns_.items().size();
  const std::size_t moved =
      turns - 1 - rng.below(std::min<std::size_t>(turns, rng.pick({2U, 6U, 64U})));
  std::uint32_t& steps = turns_.items()[moved].until.steps;
  const std::uint32_t by = rng.between(1, rng.pick({2U, 8U, 32U}));
  if (steps != kExit) steps = rng.one_in(3) ? steps + by : steps - std::min(steps, by);
  if (rng.one_in(3)) turns_.resize(moved + 1);
}

void Learner::learn(std::uint64_t work, std::uint64_t seed) {
  Rng rng(scramble(seed) + 3);
  (journal->scenario.is_grown() ? grown_work_ : usual_work_) += work;
  scenario_work_ += work;
  if (!journal->scenario.trial) corpus.consider(seen, work, rng);
  if (journal->scenario.is_grown() && !std::exchange(keeps_start_, true))
    find_.environment = journal->environment;
  if (round_ != Round::scout) return;
  stream_environment_ = journal->environment;
  mark_stream(rng);
  round_ = Round::grown;
  find_.genome.lead = marks_.items().front();
}

}  // namespace heddle::detail
