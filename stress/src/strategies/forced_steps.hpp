// Takes at once the steps that bear on no other thread, so that a strategy spends its choices on
// those that do. A thread that is yet to start then has the same chances as the first.
#pragma once

#include <cstdint>
#include <utility>

#include "core/coverage.hpp"
#include "strategies/strategy.hpp"

namespace heddle::detail {

class ForcedSteps {
 public:
  void begin(std::uint64_t seed) {
    Rng rng(seed);
    gathers_ = !rng.one_in(4);
    selective_ = coverage != nullptr && coverage->has_raced() && !rng.one_in(8);
    unstarted_ = {};
    starts_threads_ = false;
  }

  void admit(ThreadId thread) {
    if (std::exchange(starts_threads_, true) && gathers_) unstarted_.add(thread);
  }

  // `kNobody` if the strategy is to choose.
  ThreadId next(const Choice& choice) {
    if (!selective_ && !starts_threads_) return kNobody;
    const Thread& last = choice.threads[choice.last];
    if (choice.candidates.has(last.id) &&
        ((selective_ && is_harmless(last)) || (gathers_ && last.next.kind == StepKind::start))) {
      return last.id;
    }
    for (const ThreadId id : unstarted_& choice.candidates) {
      unstarted_.remove(id);
      if (choice.threads[id].position.steps == 0) return id;
    }
    return kNobody;
  }

 private:
  // A plain access that is known to race with nothing.
  static bool is_harmless(const Thread& thread) {
    if (thread.next.kind != StepKind::read && thread.next.kind != StepKind::write) return false;
    const Coverage::Site* const site = coverage->find(thread.caller);
    return site != nullptr && !site->racy;
  }

  bool gathers_ = false;    // new threads all start before any gets far
  bool selective_ = false;  // harmless accesses are no choices
  bool starts_threads_ = false;
  ThreadSet unstarted_;
};

}  // namespace heddle::detail
