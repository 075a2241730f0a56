#include "search/matching.hpp"

namespace heddle::detail {

Matching::Matching(bool stack, Budget& budget) : stack_(stack), budget_(budget) {
  nondeterministic = true;
}

std::optional<Problem> Matching::prepare(std::span<const Step> steps) {
  const auto unsuitable = [](const Step& step) {
    if (step.code == Code::add) return step.observer || (step.optional && !step.pending());
    return step.code == Code::peek || step.optional;
  };
  if (std::any_of(steps.begin(), steps.end(), unsuitable)) return std::nullopt;
  steps_ = steps;
  budget_.expect(steps.size_bytes());
  Budget::reserve(adds_, steps.size());
  Budget::reserve(removals_, steps.size());
  for (Position position = 0; position < steps.size(); ++position) {
    budget_.tick();
    const Step& step = steps[position];
    if (step.code == Code::add) {
      adds_.push_back({position, step.call, step.ret, step.a});
    } else {
      // This also keeps equal removals from being twins: here it matters which was called first.
      removals_.emplace_back(step).b = position;
    }
  }
  sorter_.sort(adds_.size(), [&](std::uint32_t i) { return adds_[i].value; }, by_value_, budget_);
  sorter_.sort(adds_.size(), [&](std::uint32_t i) { return adds_[i].ret; }, by_return_, budget_);
  bool repeats = false;
  for (std::uint32_t slot = 0; slot < adds_.size(); ++slot) {
    budget_.tick();
    adds_[by_return_[slot]].return_slot = slot;
    Add& add = adds_[by_value_[slot]];
    add.value_slot = slot;
    const bool again = slot > 0 && adds_[by_value_[slot - 1]].value == add.value;
    add.latest_return = std::max(add.ret, again ? adds_[by_value_[slot - 1]].latest_return : 0);
    repeats |= again;
  }
  return repeats ? std::optional(Problem{removals_}) : std::nullopt;
}

std::span<const Step> Matching::renamed() {
  budget_.expect(steps_.size_bytes());
  renamed_.assign(steps_.begin(), steps_.end());
  for (Position position = 0; position < renamed_.size(); ++position) {
    Step& step = renamed_[position];
    if (!step.observer) step.a = 1 + (step.code == Code::add ? position : taken_[position]);
  }
  return renamed_;
}

void Matching::start(const Problem&) {
  for (RankSet* left : {&left_by_call_, &left_by_value_, &left_by_return_}) {
    left->reset(static_cast<std::uint32_t>(adds_.size()), true);
  }
  budget_.assign(taken_, steps_.size());
  now_ = 0;
  fingerprint = {};
}

Rank Matching::first_return() const {
  const std::uint32_t slot = left_by_return_.next(0);
  return slot == none ? never : adds_[by_return_[slot]].ret;
}

// An empty result need not move the time on: no remaining add returns before it.
Id Matching::obstacle(const Step& step) {
  return std::max(now_, step.call) < std::min(step.ret, first_return()) ? none : 0;
}

// The latest call among the remaining adds that have returned by `now`.
Rank Matching::latest_hiding_call(Rank now) {
  const auto called = std::partition_point(adds_.begin(), adds_.end(),
                                           [&](const Add& add) { return add.call < now; });
  for (auto add = static_cast<std::uint32_t>(called - adds_.begin()); add > 0;) {
    budget_.spend(1);
    add = left_by_call_.previous(add - 1);
    if (add == none) break;
    if (adds_[add].ret <= now) return adds_[add].call;
  }
  return 0;
}

// The likeliest first: those that are there already, and of those, the one that hides the most.
void Matching::find_candidates(const Step& step) {
  candidates_.clear();
  const Rank now = std::max(now_, step.call);
  if (now >= step.ret) return;
  const auto slot_of = [&](Rank call) {
    const auto found = std::partition_point(by_value_.begin(), by_value_.end(), [&](auto add) {
      return std::pair(adds_[add].value, adds_[add].call) < std::pair(step.a, call);
    });
    return static_cast<std::uint32_t>(found - by_value_.begin());
  };
  const Rank hidden_before = stack_ ? latest_hiding_call(now) : 0;
  for (std::uint32_t slot = slot_of(stack_ ? step.ret : std::min(step.ret, first_return()));
       slot > 0;) {
    budget_.spend(1);
    slot = left_by_value_.previous(slot - 1);
    if (slot == none) break;
    const Add& add = adds_[by_value_[slot]];
    if (add.value != step.a || add.latest_return < hidden_before) break;
    if (add.ret > hidden_before) candidates_.push_back(by_value_[slot]);
  }
  const auto preference = [&](std::uint32_t number) {
    const Add& add = adds_[number];
    return std::tuple(std::max(now, add.call), stack_ ? ~add.call : add.ret, number);
  };
  std::sort(candidates_.begin(), candidates_.end(),
            [&](std::uint32_t x, std::uint32_t y) { return preference(x) < preference(y); });
}

// The time needs no fingerprint: it is the latest call of the steps that have been taken.
bool Matching::apply(const Step& step, std::uint32_t choice, Word& undo) {
  find_candidates(step);
  if (choice >= candidates_.size()) return false;
  const std::uint32_t add = candidates_[choice];
  undo = Word{add} << 32 | now_;
  now_ = std::max({now_, step.call, adds_[add].call});
  taken_[step.b] = adds_[add].position;
  set_remaining(add, false);
  fingerprint += Fingerprint::of(0, add);
  return true;
}

void Matching::revert(const Step&, Word undo) {
  const auto add = static_cast<std::uint32_t>(undo >> 32);
  now_ = static_cast<Rank>(undo);
  set_remaining(add, true);
  fingerprint -= Fingerprint::of(0, add);
}

void Matching::set_remaining(std::uint32_t add, bool remaining) {
  const auto set = [&](RankSet& left, std::uint32_t slot) {
    remaining ? left.insert(slot) : left.erase(slot);
  };
  set(left_by_call_, add);
  set(left_by_value_, adds_[add].value_slot);
  set(left_by_return_, adds_[add].return_slot);
}

}  // namespace heddle::detail
