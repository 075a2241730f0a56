// Priorities for places in the code, and not for threads. The thread whose next step has the
// highest goes on, so all that come to a low one wait there, however many they are. The odds of an
// order then depend on the number of contended places alone, as with the abstract schedules of
// Wolff, Shi, Duck, Mathur and Roychoudhury, "Greybox Fuzzing for Concurrency Testing", ASPLOS
// 2024.
#include <algorithm>
#include <array>

#include "core/coverage.hpp"
#include "strategies/places.hpp"
#include "strategies/strategy.hpp"

namespace heddle::detail {
namespace {

class SitePriorities final : public Strategy {
 public:
  void begin(const Outlook& outlook) override {
    rng_ = Rng(outlook.seed);
    order_ = rng_.next();
    stragglers_ = rng_.pick({0U, 0U, 4U, 16U});
    places_.begin();
    drawn_ = {};
  }

  void admit(ThreadId thread) override { drawn_.remove(thread); }

  ThreadId pick(const Choice& choice) override {
    drawn_.remove(choice.last);
    ThreadId best = choice.candidates.lowest();
    for (const ThreadId thread : choice.candidates) {
      if (!drawn_.has(thread)) priorities_[thread] = draw(choice.threads[thread]);
      if (priorities_[thread] > priorities_[best]) best = thread;
    }
    drawn_ = choice.candidates.without(best);
    return best;
  }

 private:
  // The lower half settles ties.
  std::uint64_t draw(const Thread& thread) {
    constexpr std::uint64_t kUpper = ~std::uint64_t{0} << 32;
    const std::uint64_t own = rng_.next();
    if (thread.next.kind == StepKind::call) return own;
    const Coverage::Site* const site =
        coverage != nullptr ? coverage->find(thread.caller) : nullptr;
    // One that has not been contended yet may still be, in an order that no other strategy gives.
    const bool quiet = site != nullptr && !site->contended() && order_ % 4 != 0;
    if (quiet || thread.next.kind == StepKind::unlock) return own | kUpper;
    const std::uint64_t shared =
        (derive(order_, places_.visit(thread.caller).number) & kUpper) | (own & ~kUpper);
    // Never a higher one: among many threads, some one would then pass every place.
    return stragglers_ != 0 && rng_.one_in(stragglers_) ? std::min(own, shared) : shared;
  }

  Rng rng_;
  std::uint64_t order_ = 0;
  unsigned stragglers_ = 0;  // one step in so many may have a lower priority
  Places places_;
  ThreadSet drawn_;
  std::array<std::uint64_t, kMaxThreads> priorities_{};
};

}  // namespace

std::unique_ptr<Strategy> make_sites_strategy() { return std::make_unique<SitePriorities>(); }

}  // namespace heddle::detail
