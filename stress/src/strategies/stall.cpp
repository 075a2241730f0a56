// Long stalls. Most faults in lock-free code need a thread to act on something that it read long
// ago: it is held up after a load or just before a CAS, while others make whole calls.
//
// Each execution arms a few places in the code, and a thread that comes to one may stall there.
// Places are armed with equal chances however often they run, so a rare path gets as many stalls as
// a search loop. Threads that are not stalled run undisturbed, changing only between calls.
#include <algorithm>
#include <array>

#include "strategies/places.hpp"
#include "strategies/strategy.hpp"

namespace heddle::detail {
namespace {

class Stalls final : public Strategy {
 public:
  void begin(const Outlook& outlook) override {
    rng_ = Rng(outlook.seed);
    arming_ = rng_.next();
    const std::uint32_t places = std::max(places_.begin(), 1U);
    const unsigned armed = rng_.pick({1U, 2U, 2U, 3U, 4U});
    armed_below_ = ~std::uint64_t{0} / places * std::min(armed, places);
    eager_ = rng_.one_in(2);
    // Where everyone may stall, the first stall seldom lasts.
    stalls_left_ = rng_.one_in(4) ? rng_.pick({1U, 1U, 2U}) : ~0U;
    calls_in_a_row_ = rng_.pick({1U, 2U, 8U});
    stalled_ = {};
    after_load_ = {};
    calls_ = 0;
  }

  ThreadId pick(const Choice& choice) override {
    ThreadId next = choice.last;
    if (!choice.candidates.has(next)) {
      next = another(choice.candidates);
    } else if (choice.threads[next].next.kind == StepKind::call) {
      ++calls_;
      next = between_calls(choice);
    } else if (choice.candidates.several() && stalls(choice.threads[next])) {
      --stalls_left_;
      stalled_.add(next);
      wakes_at_[next] = rng_.one_in(2) ? calls_ + rng_.between(1, 4) : ~std::uint32_t{0};
      // Often, a thread that was stalled has to go on inside another's stall.
      const ThreadSet others = choice.candidates.without(next);
      next = rng_.one_in(3) ? any_of(others, rng_) : another(others);
    }
    stalled_.remove(next);
    after_load_[next] = choice.threads[next].next.kind == StepKind::load;
    return next;
  }

 private:
  bool stalls(const Thread& thread) {
    if (!may_write(thread.next.kind) && !after_load_[thread.id]) return false;
    const Places::Place& place = places_.visit(thread.caller);
    if (stalls_left_ == 0 || scramble(arming_ + place.number) >= armed_below_) return false;
    // At one of the first visits, or else at any of them with equal chances.
    return eager_ ? !rng_.one_in(3)
                  : rng_.below(place.visits + place.executions) < 2 * place.executions;
  }

  ThreadId between_calls(const Choice& choice) {
    for (const ThreadId each : stalled_& choice.candidates) {
      if (wakes_at_[each] <= calls_) return each;
    }
    return rng_.one_in(calls_in_a_row_) ? another(choice.candidates) : choice.last;
  }

  // A stall ends at the latest when nobody else can run.
  ThreadId another(const ThreadSet& candidates) {
    const ThreadSet free = candidates - stalled_;
    return any_of(!free.empty() ? free : candidates, rng_);
  }

  Rng rng_;
  Places places_;
  bool eager_ = false;
  unsigned stalls_left_ = 0;
  std::uint64_t arming_ = 0;
  std::uint64_t armed_below_ = 0;
  std::uint32_t calls_in_a_row_ = 1;

  ThreadSet stalled_;
  std::array<bool, kMaxThreads> after_load_{};
  std::uint32_t calls_ = 0;
  std::array<std::uint32_t, kMaxThreads> wakes_at_{};  // in `calls_`
};

}  // namespace

std::unique_ptr<Strategy> make_stall_strategy() { return std::make_unique<Stalls>(); }

}  // namespace heddle::detail
