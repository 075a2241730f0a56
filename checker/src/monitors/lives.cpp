#include "monitors/lives.hpp"

namespace heddle::detail {
namespace {

constexpr std::uint32_t repeated = none - 1;

}  // namespace

// Values need have nothing to do with time, and then each look-up would wait for memory.
void Lives::prefetch_tally(Position position) const {
  if (position + 16 < steps.size()) __builtin_prefetch(&tallies_[steps[position + 16].a]);
}

// Gives a life to each value that is added once.
void Lives::count() {
  std::size_t value_count = 0;
  for (const Step& step : steps) {
    value_count = std::max<std::size_t>(value_count, step.a + 1);
    end = std::max(end, (step.pending() ? step.call : step.ret) + 1);
  }
  if (tallies_.size() < value_count) {
    budget.assign(tallies_, value_count);
  } else {
    for (const Step& step : steps) tallies_[step.a] = {};
  }
  Budget::reserve(all, steps.size());
  for (Position position = 0; position < steps.size(); ++position) {
    budget.tick();
    prefetch_tally(position);
    const Step& step = steps[position];
    if (step.code != Code::add) continue;
    partial |= step.observer;
    if (step.observer) continue;
    Tally& tally = tallies_[step.a];
    if (++tally.stock == 1) {
      tally.life = static_cast<std::uint32_t>(all.size());
      all.push_back({.add = position, .m = step.ret, .big_m = step.call});
    } else if (tally.life != repeated) {
      partial = true;
      all[std::exchange(tally.life, repeated)].m = never;  // so that gather() drops it
    }
  }
}

Finding Lives::gather(std::span<const Step> problem) {
  steps = problem;
  end = 0;
  all.clear();
  empties.clear();
  pending_removals.clear();
  unfinished_removals.clear();
  has_peeks = has_leftovers = partial = false;
  count();

  for (Position position = 0; position < steps.size(); ++position) {
    budget.tick();
    prefetch_tally(position);
    const Step& step = steps[position];
    if (step.code == Code::add) continue;
    if (step.a == null_id) {
      (step.blind ? pending_removals : empties).push_back(position);
      continue;
    }
    if (step.optional) {
      unfinished_removals.push_back(position);
      continue;
    }
    const std::uint32_t number = number_of(step);
    if (number == none || (!step.observer && --tallies_[step.a].stock < 0))
      return Finding::fail(position);
    if (number == repeated) continue;
    Life& life = all[number];
    life.m = std::min(life.m, step.ret);
    life.big_m = std::max(life.big_m, step.call);
    if (step.observer) {
      if (!std::exchange(has_peeks, true)) budget.assign(next_peek_, steps.size());
      next_peek_[position] = std::exchange(life.peek, position);
    } else {
      life.removal = position;
    }
  }

  // These need not happen, which is the same as happening after the end, as a leftover's does.
  for (const Position position : unfinished_removals) {
    const std::uint32_t number = number_of(steps[position]);
    if (number >= repeated || all[number].removal != none) continue;
    all[number].removal = position;
    all[number].big_m = std::max(all[number].big_m, steps[position].call);
  }

  // A pending add of a value that nobody saw is best left out.
  std::uint32_t kept = 0;
  for (Life& life : all) {
    if (life.m == never) continue;
    if (life.m < steps[life.add].call || removal_end(life) < life.big_m) {
      return Finding::fail(life.add);
    }
    if (life.removal == none) {
      life.big_m = end;
      has_leftovers = true;
    }
    if (&life != &all[kept]) tallies_[steps[life.add].a].life = kept;
    all[kept++] = life;
  }
  all.resize(kept);
  return {};
}

void Lives::let_go(Life& life, Rank call) const {
  life.big_m = std::max(call, steps[life.add].call);
  for_each_peek(life, [&](Position peek) { life.big_m = std::max(life.big_m, steps[peek].call); });
}

void Placement::finish(Lives& lives, std::vector<Position>& order) {
  lives.budget.expect((items_.size() + arrivals_.size()) * sizeof(Item));
  items_.insert(items_.end(), arrivals_.rbegin(), arrivals_.rend());
  release_if_large(arrivals_);
  const auto turn = [&](std::uint32_t i) {
    return std::uint64_t{items_[i].gap} * 4 + items_[i].phase;
  };
  lives.sorter.sort(items_.size(), turn, order, lives.budget);
  for (Position& entry : order) entry = items_[entry].position;
  release_if_large(items_);
}

Finding Layers::run(Lives& lives, std::span<const std::uint32_t> top_down, Family family,
                    Order order) {
  free_.reset(lives.end + 1, true);
  placement_.start(order != nullptr);
  for (std::size_t i = 0; i < top_down.size(); ++i) {
    lives.budget.tick();
    // Priorities have nothing to do with time, so these reads would each wait for memory.
    if (i + 32 < top_down.size()) {
      __builtin_prefetch(&lives.all[top_down[i + 32]].add);
      __builtin_prefetch(&lives.all[top_down[i + 32]].big_m);
      const Life& soon = lives.all[top_down[i + 16]];
      __builtin_prefetch(&lives.steps[soon.add]);
      if (soon.removal != none) __builtin_prefetch(&lives.steps[soon.removal].ret);
      free_.prefetch(soon.m);
      free_.prefetch(soon.big_m);
    }
    const Life& life = lives.all[top_down[i]];
    if (const Position hidden = place(lives, life, family == Family::stack); hidden != none) {
      return Finding::fail(hidden);
    }
    if (family != Family::bag) free_.erase(life.m, life.big_m);
  }
  if (family == Family::bag) {
    for (const Life& life : lives.all) free_.erase(life.m, life.big_m);
  }
  for (const Position empty : lives.empties) {
    const Rank gap = free_.next(lives.steps[empty].call);
    if (gap >= lives.steps[empty].ret) return Finding::fail(empty);
    placement_.put(empty, gap, Placement::passing);
  }
  if (order != nullptr) placement_.finish(lives, *order);
  return Finding::pass();
}

// Keeps the value for as short a time as it can, so that it hides no free gap outside its core.
// Returns a step that has no free gap, if there is one.
Position Layers::place(const Lives& lives, const Life& life, bool pushed) {
  const Rank born = lives.steps[life.add].call;
  const bool let_go = life.removal == none && life.peek == none && !life.has_core();
  const Rank last = let_go ? life.m : free_.next(life.big_m);
  if (last >= lives.removal_end(life)) return life.removal;

  const Rank latest_add = std::min(life.m - 1, last);
  Rank first = pushed ? free_.previous(latest_add) : latest_add;
  if (first == none || first < born) return life.add;
  Position hidden = none;
  peeks_.clear();
  lives.for_each_peek(life, [&](Position peek) {
    const Step& step = lives.steps[peek];
    Rank gap = free_.next(std::max(step.call, latest_add));
    if (gap >= step.ret || gap > last) gap = free_.previous(latest_add);
    if (gap == none || gap < std::max(step.call, born)) hidden = peek;
    first = std::min(first, gap);
    peeks_.emplace_back(peek, gap);
  });
  if (hidden != none) return hidden;

  // The list of peeks runs from the last called to the first, but in one gap any order will do.
  const auto phase_of = [&](Rank gap) {
    if (first == last || (gap != first && gap != last)) return Placement::passing;
    return gap == first ? Placement::arriving : Placement::leaving;
  };
  if (first == last) placement_.put(life.add, first, Placement::passing);
  for (const auto& [peek, gap] : peeks_) placement_.put(peek, gap, phase_of(gap));
  if (first != last) placement_.put(life.add, first, Placement::arriving);
  if (last < lives.end) placement_.put(life.removal, last, phase_of(last));
  return none;
}

}  // namespace heddle::detail
