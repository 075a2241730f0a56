// Queues. A value can be first if its enqueue can come before every other enqueue, and it can leave
// before any other value has to be at the front. Take such a value out, and go on with the rest.
// Both thresholds only rise, so each is one pointer into a sorted list.
#include "monitors/lives.hpp"

namespace heddle::detail {
namespace {

enum Flag : std::uint8_t { can_enter_first = 1, can_leave_first = 2, gone = 4 };

}  // namespace

Finding QueueMonitor::run(Lives& lives, Order order) {
  empty_gaps_.clear();
  if (!lives.empties.empty()) {
    free_.reset(lives.end + 1, true);
    for (const Life& life : lives.all) free_.erase(life.m, life.big_m);
    for (const Position empty : lives.empties) {
      empty_gaps_.push_back(free_.next(lives.steps[empty].call));
      if (empty_gaps_.back() >= lives.steps[empty].ret) return Finding::fail(empty);
    }
  }
  if (!lives.has_peeks && order == nullptr && none_overtakes(lives)) return Finding::pass();
  const Finding finding = find_fifo_order(lives);
  if (finding.passed() && order != nullptr) linearize(lives, *order);
  return finding;
}

// Without peeks, a queue fails only if some value surely enters after another and leaves before it.
bool QueueMonitor::none_overtakes(const Lives& lives) {
  lives.budget.assign(latest_exit_, lives.end);
  for (const Life& life : lives.all) latest_exit_[life.m] = life.big_m;
  std::partial_sum(latest_exit_.begin(), latest_exit_.end(), latest_exit_.begin(),
                   [](Rank x, Rank y) { return std::max(x, y); });
  const bool fine = std::all_of(lives.all.begin(), lives.all.end(), [&](const Life& life) {
    return latest_exit_[lives.steps[life.add].call] < lives.removal_end(life);
  });
  release_if_large(latest_exit_);
  return fine;
}

Finding QueueMonitor::find_fifo_order(Lives& lives) {
  const std::vector<Life>& all = lives.all;
  const auto count = static_cast<std::uint32_t>(all.size());
  const auto first_at_front = [&](const Life& life) {
    Position first = life.removal;
    lives.for_each_peek(life, [&](Position peek) {
      if (first == none || lives.steps[peek].ret < lives.steps[first].ret) first = peek;
    });
    return first;
  };
  lives.budget.assign(front_by_, count, lives.end + 1);
  for (std::uint32_t i = 0; i < count; ++i) {
    const Position first = first_at_front(all[i]);
    if (first != none) front_by_[i] = std::min(front_by_[i], lives.steps[first].ret);
  }
  lives.sort_by([](const Life& life) { return life.m; }, by_m_);
  lives.sort_by([](const Life& life) { return life.big_m; }, by_big_m_);
  lives.sorter.sort(count, [&](std::uint32_t i) { return front_by_[i]; }, by_front_, lives.budget);
  lives.budget.assign(flags_, count);
  fifo_.clear();
  fifo_.reserve(count);

  // A value stays able to be first once it is, so it can be taken out at once.
  const auto grant = [&](std::uint32_t i, Flag flag) {
    flags_[i] |= flag;
    if (flags_[i] != (can_enter_first | can_leave_first)) return;
    flags_[i] |= gone;
    fifo_.push_back(i);
  };
  const auto skip_gone = [&](const std::vector<std::uint32_t>& list, std::uint32_t& at) {
    while (at < count && (flags_[list[at]] & gone) != 0) ++at;
  };
  std::uint32_t entering = 0, leaving = 0, least_m = 0, front = 0, second_front = 0;
  while (fifo_.size() < count) {
    lives.budget.tick();
    const std::size_t before = fifo_.size();
    skip_gone(by_m_, least_m);
    skip_gone(by_front_, front);
    skip_gone(by_front_, second_front = std::max(second_front, front + 1));
    const std::uint32_t oldest = by_m_[least_m];
    const std::uint32_t urgent = by_front_[front];
    for (; entering < count && lives.steps[all[entering].add].call < all[oldest].m; ++entering) {
      grant(entering, can_enter_first);
    }
    for (; leaving < count && all[by_big_m_[leaving]].big_m < front_by_[urgent]; ++leaving) {
      grant(by_big_m_[leaving], can_leave_first);
    }
    // A value is not held to its own peeks.
    if (second_front == count || all[urgent].big_m < front_by_[by_front_[second_front]]) {
      grant(urgent, can_leave_first);
    }
    if (fifo_.size() == before) {
      const Position seen = first_at_front(all[urgent]);
      return Finding::fail(seen != none ? seen : all[urgent].add, all[oldest].add,
                           second_front == count ? none : all[by_front_[second_front]].add);
    }
  }
  return Finding::pass();
}

// The empty results cut time into stretches, and each value belongs to the one that holds its M.
// Within a stretch, each step takes effect as early as the order of the values allows.
void QueueMonitor::linearize(Lives& lives, std::vector<Position>& order) {
  const auto stretch_of = [&](std::uint32_t i) {
    const Rank big_m = lives.all[fifo_[i]].big_m;
    return static_cast<std::size_t>(
        std::lower_bound(empty_gaps_.begin(), empty_gaps_.end(), big_m) - empty_gaps_.begin());
  };
  std::vector<std::uint32_t>& by_stretch = by_m_;
  lives.sorter.sort(fifo_.size(), stretch_of, by_stretch, lives.budget);
  placement_.start(true);
  Rank back = 0;
  Rank front = 0;
  std::size_t next_empty = 0;
  const auto put_empties_before = [&](std::size_t stretch) {
    for (; next_empty < stretch; ++next_empty) {
      placement_.put(lives.empties[next_empty], back = empty_gaps_[next_empty], Placement::passing);
    }
  };
  for (const std::uint32_t i : by_stretch) {
    lives.budget.tick();
    const Life& life = lives.all[fifo_[i]];
    put_empties_before(stretch_of(i));
    back = std::max(back, lives.steps[life.add].call);
    placement_.put(life.add, back, Placement::passing);
    front = std::max(front, back);
    lives.for_each_peek(life, [&](Position peek) {
      placement_.put(peek, std::max(front, lives.steps[peek].call), Placement::passing);
    });
    front = std::max(front, life.big_m);
    // A pending dequeue that could only come after the end is left out.
    if (front < lives.end) placement_.put(life.removal, front, Placement::passing);
  }
  put_empties_before(empty_gaps_.size());
  placement_.finish(lives, order);
}

}  // namespace heddle::detail
