// Probabilistic concurrency testing: Burckhardt, Kothari, Musuvathi and Nagarakatte, "A Randomized
// Scheduler with Probabilistic Guarantees of Finding Bugs", ASPLOS 2010.
//
// Threads get random priorities, and the highest runs. At d - 1 random steps the running thread
// drops below all starting priorities. With n threads and k steps, an execution shows a fault that
// needs d orderings with probability at least 1 / (n k^(d-1)).
//
// Departures: k is estimated from earlier executions of the scenario; d is drawn for each
// execution, since nobody knows it; and a spinning thread is no candidate, or it would spin on.
#include <algorithm>
#include <array>
#include <vector>

#include "strategies/strategy.hpp"

namespace heddle::detail {
namespace {

class Pct final : public Strategy {
 public:
  explicit Pct(unsigned depth) : Strategy(/*sees_every_step=*/true), fixed_depth_(depth) {}

  void begin(const Outlook& outlook) override {
    Rng& rng = rng_ = Rng(outlook.seed);
    const unsigned depth = fixed_depth_ != 0 ? fixed_depth_ : rng.pick({2U, 2U, 3U, 3U, 4U, 5U});
    for (ThreadId thread = 1; thread <= outlook.threads; ++thread) {
      const ThreadId other = rng.between(1, thread);
      priorities_[thread] = priorities_[other];
      priorities_[other] = thread * kSpacing;
    }
    changes_.clear();
    for (unsigned priority = 1; priority < depth; ++priority) {
      changes_.push_back({rng.between(1, std::max(outlook.steps, 1U)), priority});
    }
    std::ranges::sort(changes_, [](const Change& a, const Change& b) {
      return a.step != b.step ? a.step > b.step : a.priority > b.priority;
    });
    step_ = 0;
    highest_ = (outlook.threads + 1) * kSpacing;
  }

  // Anywhere among the starting priorities.
  void admit(ThreadId thread) override {
    priorities_[thread] = rng_.between(kSpacing / 1024, highest_);
  }

  ThreadId pick(const Choice& choice) override {
    ThreadId best = choice.candidates.lowest();
    for (const ThreadId each : choice.candidates) {
      if (priorities_[each] > priorities_[best]) best = each;
    }
    for (++step_; !changes_.empty() && changes_.back().step == step_; changes_.pop_back()) {
      priorities_[best] = changes_.back().priority;
    }
    return best;
  }

 private:
  struct Change {
    std::uint32_t step;
    unsigned priority;
  };

  static constexpr unsigned kSpacing = 1 << 20;  // of the starting priorities

  Rng rng_;
  unsigned fixed_depth_;
  unsigned highest_ = 0;
  std::array<unsigned, kMaxThreads> priorities_{};
  std::vector<Change> changes_;  // the next one last
  std::uint32_t step_ = 0;
};

}  // namespace

std::unique_ptr<Strategy> make_pct_strategy(unsigned depth) { return std::make_unique<Pct>(depth); }

}  // namespace heddle::detail
