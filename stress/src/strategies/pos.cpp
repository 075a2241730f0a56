// Partial-order sampling: Yuan, Yang and Gu, "Partial Order Aware Concurrency Sampling", CAV 2018.
//
// Each thread's next step has a random priority, and the highest is taken. The steps that race with
// it then draw new priorities; the others keep theirs. So a step with a low priority waits through
// any number of steps that have nothing to do with it.
//
// Departure: two loads of one location do not count as racing, as in the paper's variant POS*.
#include <array>

#include "strategies/strategy.hpp"

namespace heddle::detail {
namespace {

class PartialOrderSampling final : public Strategy {
 public:
  void begin(const Outlook& outlook) override {
    rng_ = Rng(outlook.seed);
    drawn_ = 0;
  }

  ThreadId pick(const Choice& choice) override {
    ThreadId best = lowest(choice.candidates);
    for (ThreadSet rest = choice.candidates; rest != 0; rest &= rest - 1) {
      const ThreadId thread = lowest(rest);
      if (!has(drawn_, thread)) priorities_[thread] = rng_.next();
      if (priorities_[thread] > priorities_[best]) best = thread;
    }
    drawn_ = choice.candidates & ~only(best);
    for (ThreadSet rest = drawn_; rest != 0; rest &= rest - 1) {
      if (race(choice.threads[best].next, choice.threads[lowest(rest)].next)) {
        drawn_ &= ~only(lowest(rest));
      }
    }
    return best;
  }

 private:
  static bool race(const Step& a, const Step& b) {
    return a.address != 0 && a.address == b.address && (may_write(a.kind) || may_write(b.kind));
  }

  Rng rng_;
  ThreadSet drawn_ = 0;  // their next steps have priorities
  std::array<std::uint64_t, kMaxThreads> priorities_{};
};

}  // namespace

std::unique_ptr<Strategy> make_pos_strategy() { return std::make_unique<PartialOrderSampling>(); }

}  // namespace heddle::detail
