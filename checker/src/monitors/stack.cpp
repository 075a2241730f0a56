// Stacks. A value can be at the bottom if each of its steps has a gap outside the cores of all the
// other values. Take such a value out, which uncovers more gaps, and go on with the rest.
//
// No test on pairs of values would do: three values may be stuck though any two of them are not.
#include "monitors/cover.hpp"
#include "monitors/lives.hpp"

namespace heddle::detail {

struct StackMonitor::Impl {
  // Level 0 finds gaps that no core covers. Level 1 finds those that only one covers, for the peeks
  // that lie within their own value's core.
  struct Level {
    Cover cover;
    Waiters waiters;
  };

  Lives* lives = nullptr;
  std::array<Level, 2> levels;
  std::size_t level_count = 1;
  std::vector<std::uint32_t> unmet;  // by life: steps that have no gap yet; `none` once it is out
  std::vector<std::uint8_t> met;     // by step
  std::vector<std::uint32_t> ready;
  std::vector<std::uint32_t> by_m;

  std::span<Level> active() { return std::span(levels).first(level_count); }

  void start() {
    Budget& budget = lives->budget;
    level_count = lives->has_peeks ? 2 : 1;
    for (std::size_t i = 0; i < level_count; ++i) {
      levels[i].cover.reset(lives->end + 1, static_cast<std::int32_t>(i), budget);
      Budget::reserve(levels[i].waiters.intervals, lives->steps.size());
    }
    budget.assign(unmet, lives->all.size(), none);
    budget.assign(met, lives->steps.size());
    ready.clear();
    for (std::uint32_t number = 0; number < lives->all.size(); ++number) {
      budget.tick();
      if (lives->all[number].has_core()) enrol(number);
    }
    for (Level& level : active()) {
      level.cover.build();
      level.waiters.build(lives->sorter, budget);
    }
  }

  void enrol(std::uint32_t number) {
    const Life& life = lives->all[number];
    for (Level& level : active()) level.cover.raise(life.m, life.big_m);
    unmet[number] = 0;
    const auto wait = [&](Position position, Rank first, Rank last) {
      levels[0].waiters.intervals.push_back({first, last, position});
      ++unmet[number];
    };
    const Rank born = lives->steps[life.add].call;
    wait(life.add, born, life.m);
    // A pending pop can always wait until after the end.
    if (life.removal != none && !lives->steps[life.removal].pending()) {
      wait(life.removal, life.big_m, lives->removal_end(life));
    }
    lives->for_each_peek(life, [&](Position peek) {
      const Step& step = lives->steps[peek];
      wait(peek, std::max(step.call, born), std::min(step.ret, lives->removal_end(life)));
      const Rank first = std::max(step.call, life.m);
      const Rank last = std::min(step.ret, life.big_m);
      if (first < last) levels[1].waiters.intervals.push_back({first, last, peek});
    });
  }

  void lower(Rank first, Rank last) {
    if (first >= last) return;
    for (Level& level : active()) level.cover.lower(first, last);
  }

  void wake_waiters() {
    auto wake = [&](Position position) {
      std::uint32_t& left = unmet[lives->number_of(lives->steps[position])];
      if (std::exchange(met[position], 1) != 0 || left == none) return;
      if (--left == 0) ready.push_back(lives->number_of(lives->steps[position]));
    };
    for (Level& level : active()) {
      level.cover.report([&](Rank first, Rank last) {
        lives->budget.tick();
        level.waiters.wake(first, last, wake);
      });
    }
  }

  void take_out_ready(std::vector<std::uint32_t>& bottom_up) {
    for (wake_waiters(); !ready.empty(); wake_waiters()) {
      // All that are ready go together, so that the trees are walked once for each layer.
      for (const std::uint32_t number : ready) {
        lives->budget.tick();
        unmet[number] = none;
        bottom_up.push_back(number);
        lower(lives->all[number].m, lives->all[number].big_m);
      }
      ready.clear();
    }
  }

  // The steps at which the first run of overlapping cores is stuck.
  Finding blame() const {
    const auto stuck = [&](std::uint32_t number) { return unmet[number] != none; };
    const auto first = std::find_if(by_m.begin(), by_m.end(), stuck);
    const Life& oldest = lives->all[*first];
    const Life* longest = &oldest;
    for (auto next = first; next != by_m.end() && lives->all[*next].m < longest->big_m; ++next) {
      if (stuck(*next) && lives->all[*next].big_m > longest->big_m) longest = &lives->all[*next];
    }
    Position covered = oldest.removal != none ? oldest.removal : oldest.add;
    lives->for_each_peek(oldest, [&](Position peek) { covered = met[peek] != 0 ? covered : peek; });
    return Finding::fail(covered, oldest.add, longest->add, longest->removal);
  }
};

StackMonitor::StackMonitor() : impl_(std::make_unique<Impl>()) {}
StackMonitor::~StackMonitor() = default;

Finding StackMonitor::run(Lives& lives, Rank let_go_at, std::vector<std::uint32_t>& top_down) {
  Impl& self = *impl_;
  self.lives = &lives;
  self.start();
  top_down.clear();
  top_down.reserve(lives.all.size());
  self.take_out_ready(top_down);

  const auto stuck = [](std::uint32_t unmet) { return unmet != none; };
  if (std::any_of(self.unmet.begin(), self.unmet.end(), stuck)) {
    lives.sort_by([](const Life& life) { return life.m; }, self.by_m);
    // No later leftover covers the oldest one's push, so it is the oldest that has to go.
    for (const std::uint32_t number : self.by_m) {
      Life& life = lives.all[number];
      if (let_go_at == never || life.big_m != lives.end || self.unmet[number] == none) continue;
      lives.let_go(life, let_go_at);
      self.lower(std::max(life.m, life.big_m), lives.end);
      if (!life.has_core()) self.unmet[number] = none;
      self.take_out_ready(top_down);
    }
    if (std::any_of(self.unmet.begin(), self.unmet.end(), stuck)) return self.blame();
  }
  // A value with no core comes and goes in one gap, on top of everything.
  for (std::uint32_t number = 0; number < lives.all.size(); ++number) {
    if (!lives.all[number].has_core()) top_down.push_back(number);
  }
  std::reverse(top_down.begin(), top_down.end());
  return Finding::pass();
}

}  // namespace heddle::detail
