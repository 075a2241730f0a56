#include "search/reach.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <set>

#include "execution/runner.hpp"
#include "judge/results.hpp"
#include "plan/growth.hpp"
#include "search/blocks.hpp"
#include "search/worker.hpp"

namespace heddle::detail {
namespace {

// A little past where blocks of 128, 512 and 2,048 end, with trials below the next power of two.
constexpr std::array<std::uint32_t, 3> kValues = {180, 800, 3000};

// What any container is given to hold.
constexpr std::uint32_t kFewHeld = 24;

bool has_widths(const Subject& subject) {
  return std::ranges::any_of(subject.operations, [](const BoundOperation& operation) {
    return !operation.definition->draws &&
           (std::ranges::count(operation.roles, Role::amount) != 0 ||
            (operation.bulk &&
             std::ranges::any_of(operation.definition->parameters, &ParameterType::many)));
  });
}

// Whether it looks like running out of room, and not like a wrong answer.
bool ran_out(const Subject& subject, const Genome& genome, const Context& context,
             const Journal& ended) {
  if (ended.fault != FaultKind::not_linearizable) {
    return !is_failure(ended.fault) || ended.fault == FaultKind::crash ||
           ended.fault == FaultKind::deadlock || ended.fault == FaultKind::livelock;
  }
  const Plan plan = plan_of(context, genome);
  std::set<Value> keys;
  return std::ranges::any_of(plan.calls, [&](const PlannedCall& call) {
    const BoundOperation& operation = subject.operations[call.operation];
    if (operation.effect != BoundOperation::Effect::adds || call.part != Part::before) return false;
    // A key that may be there already is refused rightly.
    if (!subject.is_container() && !call.args.empty() && !keys.insert(call.args[0]).second)
      return false;
    const std::optional<Value> result = load_result(ended, ended.calls.items()[call.id - 1]);
    const bool short_count =
        operation.bulk && result && result->is_uint64() && *result < operation.width(call.args);
    return result == Value(false) || short_count;
  });
}

}  // namespace

Reaches::Reaches(const Context& context)
    : context_(context),
      // A model of the user's own is copied at each step of a check.
      most_tiers_(!context.learns() || !may_grow(context.subject, context.options) ? 0
                  : context.subject.has_built_in_model()                           ? kValues.size()
                                                                                   : 1),
      widens_(has_widths(context.subject)) {}

void Reaches::bequeath(std::uint64_t block, Heritage& heritage) {
  const std::size_t tier = std::min<std::size_t>(block / kBlocksOfASize, most_tiers_);
  while (tiers_.size() <= tier) climb();
  heritage.reach = tiers_[tier].reach;
  heritage.suspect = tiers_[tier].suspect;
}

void Reaches::climb() {
  const Subject& subject = context_.subject;
  const std::uint32_t values = kValues[tiers_.size() - 1];
  Reach reach = tiers_.back().reach;
  tiers_.push_back({reach, tiers_.back().suspect});
  if (!takes_more_ || tiers_.back().suspect) return;

  const std::optional<std::size_t> stated =
      subject.definition.most_values ? subject.definition.most_values : subject.capacity();
  const auto held =
      static_cast<std::uint32_t>(std::min<std::size_t>(values, stated.value_or(values)));
  holds_more_ =
      holds_more_ &&
      (held <= reach.held || takes({held, held}, !stated, fmt::format("{} values at once", held)));
  reach.held = holds_more_ ? held : std::max(reach.held, std::min(held, kFewHeld));
  // Nothing counts what any other structure holds, so it is held to what went in.
  if (!holds_more_ && !subject.is_container()) {
    takes_more_ = false;
    return;
  }
  reach.values = values;
  takes_more_ = reach.held == values ||
                takes({values, reach.held}, true, fmt::format("{} values in turn", values));
  if (!takes_more_) return;
  reach.wide = widens_ = widens_ && takes({values, reach.held, true}, true, "large arguments");
  tiers_.back().reach = reach;
}

bool Reaches::takes(const Reach& reach, bool excusable, const std::string& what) {
  const Subject& subject = context_.subject;
  Worker worker;
  for (std::uint64_t variant = 0; variant < subject.definition.variants.size(); ++variant) {
    const Genome genome{.seed = context_.seed, .number = variant, .reach = reach, .trial = true};
    const auto job = [&] {
      Runner& runner = Runner::create(context_);
      journal->generating = journal->hurried = true;
      const Plan& plan = *new Plan(plan_of(context_, genome));
      journal->generating = false;
      runner.load(plan);
      runner.share_start(1);
      runner.execute({}, *make_follower({}, {}), 0);
    };
    if (worker.run(job, {context_.options.hang_time}) == FaultKind::none) continue;
    const Journal& ended = worker.journal();
    // A container has only ever been asked to hold more than a few values if its test says so.
    const bool overfull = subject.is_container() && reach.held == reach.values && !reach.wide;
    if (!ended.generating &&
        !(excusable && (overfull || ran_out(subject, genome, context_, ended))))
      tiers_.back().suspect = genome;
    limits_.push_back(fmt::format("{}, which fails with no concurrency ({})", what,
                                  is_failure(ended.fault) ? name(ended.fault) : "undecided"));
    return false;
  }
  return true;
}

}  // namespace heddle::detail
