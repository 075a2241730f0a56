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
    drawn_ = {};
  }

  ThreadId pick(const Choice& choice) override {
    ThreadId best = choice.candidates.lowest();
    for (const ThreadId thread : choice.candidates) {
      if (!drawn_.has(thread)) priorities_[thread] = rng_.next();
      if (priorities_[thread] > priorities_[best]) best = thread;
    }
    drawn_ = choice.candidates.without(best);
    for (const ThreadId each : drawn_) {
      if (race(choice.threads[best].next, choice.threads[each].next)) {
        drawn_.remove(each);
      }
    }
    return best;
  }

 private:
  static bool race(const Step& a, const Step& b) {
    return a.address != 0 && a.address == b.address && (may_write(a.kind) || may_write(b.kind));
  }

  Rng rng_;
  ThreadSet drawn_;  // their next steps have priorities
  std::array<std::uint64_t, kMaxThreads> priorities_{};
};

}  // namespace

std::unique_ptr<Strategy> make_pos_strategy() { return std::make_unique<PartialOrderSampling>(); }

}  // namespace heddle::detail
