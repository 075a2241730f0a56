#include "monitors/screen.hpp"

#include <queue>
#include <unordered_map>

namespace heddle::detail {
namespace {

// Visits each call and each return of a compulsory step, in order, until `returned` gives a
// failure.
template <class Called, class Returned>
Finding walk(std::span<const Step> steps, Budget& budget, Called called, Returned returned) {
  using Return = std::pair<Rank, Position>;
  std::priority_queue<Return, std::vector<Return>, std::greater<>> running;
  for (Position position = 0; position <= steps.size(); ++position) {
    budget.tick();
    const Rank now = position < steps.size() ? steps[position].call : never;
    for (; !running.empty() && running.top().first < now; running.pop()) {
      if (const Finding finding = returned(running.top().second); finding.failed()) return finding;
    }
    if (position == steps.size()) break;
    called(position);
    if (!steps[position].optional) running.emplace(steps[position].ret, position);
  }
  return {};
}

// The value that a step on one cell must find, and the one that it leaves; or `none`.
Id value_needed(const Step& step) {
  if (step.optional || (step.code == Code::read && step.blind)) return none;
  const bool sees = step.code == Code::read || (step.code == Code::cas && step.yes);
  return sees ? step.a : none;
}
Id value_left(const Step& step) {
  if (step.observer) return none;
  return step.code == Code::cas ? step.b : step.a;
}

// A value that is seen needs a write that was called by then, and had not surely been overwritten.
Finding screen_cell(const Encoding& encoding, std::span<const Step> steps, Budget& budget) {
  // Ranks here are one higher, so that the initial value is written at 0.
  struct Holder {
    Rank since = 0;  // the latest call of a finished step that left or saw `value`
    Id value = none;
    Position position = none;
  };
  std::array<Holder, 2> holders;  // the latest, and the latest with another value
  std::unordered_map<Id, std::uint64_t> written_until = {{encoding.initial, 0}};
  std::vector<Holder> rivals;  // by position: what had displaced its value when it was called
  budget.assign(rivals, steps.size());
  const auto called = [&](Position position) {
    const Step& step = steps[position];
    rivals[position] = holders[holders[0].value == value_needed(step) ? 1 : 0];
    if (value_left(step) == none) return;
    std::uint64_t& until = written_until[value_left(step)];
    until = std::max(until, std::uint64_t{step.ret} + 1);
  };
  const auto returned = [&](Position position) {
    const Step& step = steps[position];
    const Id needed = value_needed(step);
    if (needed != none) {
      const auto until = written_until.find(needed);
      if (until == written_until.end()) return Finding::infer_failure(position);
      const Holder& rival = rivals[position];
      if (until->second < rival.since) return Finding::infer_failure(position, rival.position);
    }
    const Holder holder{step.call + 1, step.observer ? needed : value_left(step), position};
    if (holder.value == none) return Finding{};
    if (holder.since > holders[0].since) {
      if (holder.value != holders[0].value) holders[1] = holders[0];
      holders[0] = holder;
    } else if (holder.since > holders[1].since && holder.value != holders[0].value) {
      holders[1] = holder;
    }
    return Finding{};
  };
  return walk(steps, budget, called, returned);
}

// A count lies between the adds that must have happened and those that may have. With no negative
// adds, it is also at least what an earlier step saw.
Finding screen_counter(const Encoding& encoding, std::span<const Step> steps, Budget& budget) {
  if (!counts_without_wrapping(steps)) return {};
  const bool rising = std::all_of(steps.begin(), steps.end(),
                                  [](const Step& step) { return amount_of(step) >= 0; });
  // Sums of the rises and of the falls, of the adds that have been called and have finished.
  std::int64_t called_up = 0, called_down = 0, done_up = 0, done_down = 0;
  Position highest = none;
  struct AtCall {
    std::int64_t up;
    std::int64_t down;
    Position highest;
  };
  std::vector<AtCall> at_call;
  budget.assign(at_call, steps.size());
  const auto called = [&](Position position) {
    at_call[position] = {done_up, done_down, highest};
    const std::int64_t amount = amount_of(steps[position]);
    (amount > 0 ? called_up : called_down) += amount;
  };
  const auto returned = [&](Position position) {
    const Step& step = steps[position];
    (amount_of(step) > 0 ? done_up : done_down) += amount_of(step);
    if (step.blind) return Finding{};
    const std::int64_t seen = count_seen(encoding, step);
    const AtCall& then = at_call[position];
    if (rising && then.highest != none && seen < count_seen(encoding, steps[then.highest])) {
      return Finding::infer_failure(position, then.highest);
    }
    if (seen < then.up + called_down || seen > called_up + then.down)
      return Finding::infer_failure(position);
    if (highest == none || seen > count_seen(encoding, steps[highest])) highest = position;
    return Finding{};
  };
  return walk(steps, budget, called, returned);
}

}  // namespace

bool counts_without_wrapping(std::span<const Step> steps) {
  constexpr std::int64_t limit = std::int64_t{1} << 61;
  std::int64_t total = 0;
  return std::all_of(steps.begin(), steps.end(), [&](const Step& step) {
    const std::int64_t amount = amount_of(step);
    return amount > -limit && amount < limit && (total += std::abs(amount)) < limit;
  });
}

Finding screen(const Encoding& encoding, const Problem& problem, Budget& budget) {
  if (problem.forgetful || encoding.cells != 1 || encoding.spanning) return {};
  const Family family = encoding.model.family;
  if (family == Family::counter) return screen_counter(encoding, problem.steps, budget);
  const bool plain = family == Family::register_ || (family == Family::kv && !encoding.appends);
  return plain ? screen_cell(encoding, problem.steps, budget) : Finding{};
}

}  // namespace heddle::detail
