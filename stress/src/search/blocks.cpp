#include "search/blocks.hpp"

#include <algorithm>
#include <heddle/histories/read.hpp>
#include <utility>

#include "core/journal.hpp"
#include "execution/free_running.hpp"
#include "execution/runner.hpp"
#include "plan/environments.hpp"
#include "plan/generator.hpp"
#include "strategies/sequel.hpp"
#include "strategies/strategies.hpp"

namespace heddle::detail {
namespace {

// Blocks start small, so that a short run still spreads over jobs and shards, and then double until
// the cost of a fork no longer shows.
constexpr std::uint64_t kSmallestBlock = 256;
constexpr std::uint64_t kDoublings = 6;

// Most faults wait for the right scenario, not for the right schedule of it. So the smallest blocks
// give a scenario two schedules, and that doubles with the size of the blocks this many times.
constexpr std::uint64_t kScenarioDoublings = 3;

constexpr std::uint64_t first_of_size(std::uint64_t doublings) {
  return ((kSmallestBlock << doublings) - kSmallestBlock) * kBlocksOfASize;
}

// An exhaustive search leaves a generated scenario for the next after this many schedules.
constexpr std::uint64_t kMostForGenerated = 100'000;

// The first part of each block starts every schedule afresh, which tries the races at the first use
// of a global. The rest lets globals age, as they do in a process that has run for long.
constexpr std::uint64_t kFreshOneIn = 4;

class BlockRun {
 public:
  // Most tests never need to rewind, so a block's first worker does not pay for that.
  BlockRun(const Context& context, Bookmark& bookmark, std::uint64_t end, bool keep)
      : context_(context),
        bookmark_(bookmark),
        first_(first_of_block(context, bookmark.block)),
        end_(std::min(end, first_of_block(context, bookmark.block + 1))),
        index_(bookmark.index),
        pace_(bookmark.pace),
        paced_(Pace::suits(context)),
        keep_(keep),
        may_rewind_(index_ != first_ || context.subject.is_program() || context.exhaustive() ||
                    bookmark.heritage.reach.values != 0),
        learner_(bookmark.learner),
        runner_(start_runner()) {}

  void run() {
    if (context_.exhaustive()) {
      exhaust();
    } else {
      sample();
    }
    runner_.sign_off();
    bookmark_.index = index_;
    bookmark_.pace = pace_;
    journal->spent = spent_ && index_ < end_;
  }

 private:
  // A rewind would undo any global that is set later.
  Runner& start_runner() {
    if (!context_.exhaustive()) coverage = &learner_.seen;
    return Runner::create(context_, may_rewind_);
  }

  void sample() {
    const std::uint64_t doublings = std::min(bookmark_.block / kBlocksOfASize, kScenarioDoublings);
    const std::uint64_t per_round = 2U << doublings;
    const std::uint64_t stream = derive(~context_.seed, 0);
    const std::uint64_t fresh_until =
        first_ + (first_of_block(context_, bookmark_.block + 1) - first_) / kFreshOneIn;
    const std::unique_ptr<Strategy> strategy = make_strategy(context_.options.strategy);
    Sequel sequel(*strategy);
    const auto fresh_scenario = [&] {
      const std::uint64_t number =
          doublings * first_of_size(1) / 2 + (index_ - first_of_size(doublings)) / per_round;
      return Genome{context_.seed, paced_ ? pace_.limit(number) : number};
    };
    for (bool loaded = false; may_go_on(); loaded = true) {
      const std::uint64_t seed = derive(stream, index_);
      const bool new_round = index_ % per_round == 0 && bookmark_.round_at != index_;
      if (new_round) {
        bookmark_.round_at = index_;
        learner_.next_round(context_, bookmark_.heritage, fresh_scenario(), ~seed);
      }
      const Genome genome = learner_.genome();
      if (!loaded || new_round || genome != journal->scenario) load(genome);
      if (genome.is_grown() && sight().own_memory) rewind();
      if (spent_) return;

      Environment environment =
          generate_environment(plan_, context_.required, runner_.call_steps(), seed);
      if (context_.weak()) environment.memory = generate_memory(context_.subject, seed);
      const Learner::Start start = learner_.begin(context_, index_, environment, seed);
      sequel.follow(start.turns, start.decisions);
      const std::uint64_t work = journal->tally.all_work();
      const auto once = [&] {
        execute(environment, start.turns.empty() ? *strategy : sequel, scramble(seed));
      };
      bool too_hard = false;
      if (context_.subject.given_scenarios() == 0 && !learner_.runs_as_drawn()) {
        too_hard = Pace::run_aside(once);
      } else if (paced_) {
        too_hard = pace_.run(context_, plan_.calls.size(), per_round, once);
      } else {
        once();
      }
      if (context_.learns()) learner_.learn(journal->tally.all_work() - work, seed);
      if (too_hard) learner_.replace_round(fresh_scenario());
      const bool fresh = index_ < fresh_until && runner_.left_a_mark() && sight().own_memory;
      if (fresh || runner_.spent()) rewind();
    }
  }

  // Every schedule starts from the same globals, or the same choices would give other steps.
  void exhaust() {
    const std::uint64_t given = context_.subject.given_scenarios();
    Bookmark::Progress& at = bookmark_.progress;
    Exhaustive strategy(context_.options.preemptions, bookmark_.path.items());
    for (bool loaded = false; (given == 0 || at.scenario < given) && may_go_on(); loaded = true) {
      if (!loaded || at.schedules == 0) load({context_.seed, at.scenario});
      const Gaps earlier = std::exchange(journal->tally.gaps, {});
      execute({.coins = derive(context_.seed, at.scenario), .reuse = at.reuse, .wakeful = true},
              strategy, 0);
      at.cut = at.cut || journal->tally.gaps.cut_schedules();
      journal->tally.gaps.bits |= earlier.bits;
      at.passed_up_reuse = at.passed_up_reuse || runner_.passed_up_reuse();
      rewind();

      const bool more = strategy.advance();
      const bool irregular = strategy.diverged() || strategy.path().size() > kLongestPath;
      const bool left = ++at.schedules >= kMostForGenerated && given == 0;
      if (more && !irregular && !left) continue;
      strategy = Exhaustive(context_.options.preemptions);
      if (!more && !irregular && at.passed_up_reuse && !std::exchange(at.reuse, true)) continue;
      if (irregular) ++journal->tally.irregular;
      if (!more && !irregular && !at.cut) ++journal->tally.covered;
      at = {at.scenario + 1};
    }
    spent_ = spent_ && (given == 0 || at.scenario < given);
    bookmark_.path.clear();
    for (const Exhaustive::Branch& branch : strategy.path()) bookmark_.path.add(branch);
  }

  [[nodiscard]] bool may_go_on() const {
    return index_ < end_ && !spent_ &&
           (journal->tally.schedules == 0 || !journal->stop.load(std::memory_order_relaxed));
  }

  void load(const Genome& genome) {
    journal->generating = true;
    journal->scenario = genome;
    plan_ = plan_of(context_, journal->scenario);
    if (may_rewind_) unshare(plan_);
    runner_.load(plan_);
    if (genome.is_grown())
      runner_.share_start(
          derive(derive(genome.seed, genome.number), derive(genome.lead, genome.reach.values)) | 1);
    journal->generating = false;
  }

  void execute(const Environment& environment, Strategy& strategy, std::uint64_t seed) {
    runner_.execute(environment, strategy, seed);
    ++index_;
    if (!keep_) return;
    for (const Turn& turn : journal->turns.items()) journal->kept_turns.add(turn);
    for (const Decision& made : journal->decisions.items()) journal->kept_decisions.add(made);
    journal->kept.add({journal->scenario, journal->environment, journal->kept_turns.items().size(),
                       journal->kept_decisions.items().size()});
  }

  void rewind() {
    spent_ = !runner_.rewind();
    if (!keep_) return;
    journal->kept.clear();
    journal->kept_turns.clear();
    journal->kept_decisions.clear();
  }

  const Context& context_;
  Bookmark& bookmark_;
  std::uint64_t first_;
  std::uint64_t end_;
  std::uint64_t index_;
  Pace pace_;
  bool paced_;
  bool keep_;
  bool may_rewind_;
  bool spent_ = false;
  Learner& learner_;
  Runner& runner_;
  Plan plan_;
};

}  // namespace

// A free-running schedule has its scenario and its worker to itself. An exhaustive search is one
// block, since each of its schedules follows from the one before.
std::uint64_t first_of_block(const Context& context, std::uint64_t block) {
  if (context.options.mode == Mode::threads) return block;
  if (context.exhaustive()) return block == 0 ? 0 : kEndless;
  const std::uint64_t doublings = std::min(block / kBlocksOfASize, kDoublings);
  return first_of_size(doublings) +
         (block - doublings * kBlocksOfASize) * (kSmallestBlock << doublings);
}

Plan plan_of(const Context& context, std::uint64_t scenario) {
  return plan_of(context, Genome{context.seed, scenario});
}

Plan plan_of(const Context& context, const Genome& genome) {
  return generate_plan(context.subject, context.options, genome);
}

void unshare(Plan& plan) {
  for (PlannedCall& call : plan.calls) {
    for (Value& value : call.args)
      value = value.is_int64() ? value.as_int64() : parse_value(value.to_json());
  }
}

void run_block(const Context& context, Bookmark& bookmark, std::uint64_t end, bool keep) {
  if (context.options.mode == Mode::controlled) return BlockRun(context, bookmark, end, keep).run();
  const bool paced = Pace::suits(context);
  journal->scenario = {context.seed, paced ? bookmark.pace.limit(bookmark.block) : bookmark.block};
  const Plan& plan = *new Plan(plan_of(context, journal->scenario));
  const auto once = [&] {
    run_freely(context, plan, derive(derive(~context.seed, 0), bookmark.block));
  };
  if (!paced) return once();
  bookmark.pace.run(context, plan.calls.size(), 1, once);
}

}  // namespace heddle::detail
