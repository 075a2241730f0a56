#include "search/blocks.hpp"

#include <algorithm>

#include "core/journal.hpp"
#include "execution/controlled.hpp"
#include "execution/free_running.hpp"
#include "plan/generator.hpp"
#include "strategies/exhaustive.hpp"
#include "strategies/strategies.hpp"

namespace heddle::detail {
namespace {

// Blocks start small, so that a short run still spreads over jobs and shards, and then double until
// the cost of a fork no longer shows.
constexpr std::uint64_t kSmallestBlock = 256;
constexpr std::uint64_t kBlocksOfASize = 8;
constexpr std::uint64_t kDoublings = 6;

// Most faults wait for the right scenario, not for the right schedule of it. So the smallest blocks
// give a scenario two schedules, and that doubles with the size of the blocks this many times.
constexpr std::uint64_t kScenarioDoublings = 3;

constexpr std::uint64_t first_of_size(std::uint64_t doublings) {
  return ((kSmallestBlock << doublings) - kSmallestBlock) * kBlocksOfASize;
}

// An exhaustive search leaves a generated scenario for the next after this many schedules.
constexpr std::uint64_t kMostForGenerated = 100'000;

class BlockRun {
 public:
  BlockRun(const Context& context, std::uint64_t first, std::uint64_t end, bool keep)
      : context_(context),
        runner_(ControlledRunner::create(context)),
        index_(first),
        end_(end),
        keep_(keep) {}

  void sample(std::uint64_t block) {
    const std::uint64_t doublings = std::min(block / kBlocksOfASize, kScenarioDoublings);
    const std::uint64_t per_scenario = 2U << doublings;
    std::uint64_t scenario =
        doublings * first_of_size(1) / 2 + (index_ - first_of_size(doublings)) / per_scenario;
    const std::uint64_t stream = derive(~context_.seed, 0);
    const std::unique_ptr<Strategy> strategy = make_strategy(context_.options.strategy);
    while (may_go_on()) {
      if (index_ % per_scenario == 0) load(scenario++);
      const std::uint64_t seed = derive(stream, index_);
      execute(generate_environment(plan_, context_.required, runner_.call_steps(), seed), *strategy,
              scramble(seed));
    }
  }

  void exhaust() {
    const std::uint64_t given = context_.subject.given_scenarios();
    for (std::uint64_t scenario = 0; (given == 0 || scenario < given) && may_go_on(); ++scenario) {
      load(scenario);
      const std::uint64_t end = given != 0 ? kEndless : index_ + kMostForGenerated;
      Environment environment{.coins = derive(context_.seed, scenario)};
      passed_up_reuse_ = false;
      bool covered = cover(environment, end);
      environment.reuse = true;
      covered = covered && (!passed_up_reuse_ || cover(environment, end));
      if (covered) ++journal->tally.covered;
    }
  }

 private:
  [[nodiscard]] bool may_go_on() const {
    return index_ < end_ &&
           (journal->tally.schedules == 0 || !journal->stop.load(std::memory_order_relaxed));
  }

  void load(std::uint64_t scenario) {
    journal->generating = true;
    journal->scenario = scenario;
    runner_.load(plan_ = plan_of(context_, scenario));
    journal->generating = false;
  }

  void execute(const Environment& environment, Strategy& strategy, std::uint64_t seed) {
    runner_.execute(environment, strategy, seed);
    ++index_;
    if (!keep_) return;
    for (const Turn& turn : journal->turns.items()) journal->kept_turns.add(turn);
    journal->kept.add(
        {journal->scenario, journal->environment, journal->kept_turns.items().size()});
  }

  // The first executions may take other steps than later ones, as they set up a library's globals.
  bool cover(const Environment& environment, std::uint64_t end) {
    constexpr unsigned kStarts = 8;
    for (unsigned start = 0; start < kStarts; ++start) {
      Exhaustive strategy(context_.options.preemptions);
      bool more = true;
      while (more && !strategy.diverged()) {
        if (index_ == end || !may_go_on()) return false;
        execute(environment, strategy, 0);
        passed_up_reuse_ = passed_up_reuse_ || runner_.passed_up_reuse();
        more = strategy.advance();
      }
      if (!strategy.diverged()) return true;
    }
    ++journal->tally.irregular;
    return false;
  }

  const Context& context_;
  ControlledRunner& runner_;
  Plan plan_;
  std::uint64_t index_;
  std::uint64_t end_;
  bool keep_;
  bool passed_up_reuse_ = false;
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
  return generate_plan(context.subject, context.options, context.seed, scenario);
}

void run_block(const Context& context, std::uint64_t block, std::uint64_t end, bool keep) {
  if (context.options.mode == Mode::threads) {
    journal->scenario = block;
    return run_freely(context, *new Plan(plan_of(context, block)),
                      derive(derive(~context.seed, 0), block));
  }
  BlockRun run(context, first_of_block(context, block),
               std::min(end, first_of_block(context, block + 1)), keep);
  if (context.exhaustive()) {
    run.exhaust();
  } else {
    run.sample(block);
  }
}

}  // namespace heddle::detail
