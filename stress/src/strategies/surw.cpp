// A selectively uniform random walk: Zhao, Wolff, Mathur and Roychoudhury, "Selectively Uniform
// Concurrency Testing", ASPLOS 2025.
//
// Each execution picks one contended location. The thread that is to access it next is drawn with a
// weight of the accesses that it has left, and the others are held at theirs until it has. That
// makes every interleaving of those accesses equally likely, however many other steps lie between.
//
// Departures: the counts come from the scenario's previous execution, not from a separate run; and
// a thread that outruns its count goes on with a weight of one.
#include <algorithm>
#include <array>

#include "strategies/strategy.hpp"

namespace heddle::detail {
namespace {

class SelectiveWalk final : public Strategy {
 public:
  void begin(const Outlook& outlook) override {
    rng_ = Rng(outlook.seed);
    run_length_ = rng_.pick({1U, 4U, 16U});
    intended_ = kNobody;
    born_ = ThreadSet::first(outlook.threads + 1);
    location_ = kNowhere;
    constexpr unsigned kTries = 8;
    for (unsigned i = 0; i < kTries && location_ == kNowhere && !outlook.past.empty(); ++i) {
      count_accesses(outlook, outlook.past[rng_.below(outlook.past.size())].step.address);
    }
  }

  void admit(ThreadId thread) override { born_.add(thread); }

  ThreadId pick(const Choice& choice) override {
    ThreadSet waiting;
    for (const ThreadId each : choice.candidates) {
      if (choice.threads[each].next.address == location_) waiting.add(each);
    }
    // While any thread is free to run, it may be the one that starts those still to come.
    const ThreadSet hopeful =
        choice.candidates | (waiting == choice.candidates ? ThreadSet() : users_ - born_);
    if (!waiting.empty() && !hopeful.has(intended_)) intend(hopeful, waiting);
    const ThreadSet free =
        choice.candidates - (waiting.has(intended_) ? waiting.without(intended_) : waiting);
    const bool stay = free.has(choice.last) && !rng_.one_in(run_length_);
    const ThreadId next = stay ? choice.last : any_of(free, rng_);
    if (waiting.has(next)) {
      left_[next] -= std::min(left_[next], 1U);
      intended_ = kNobody;
    }
    return next;
  }

 private:
  static constexpr std::uintptr_t kNowhere = ~std::uintptr_t{0};

  // Takes the location if it was contended.
  void count_accesses(const Outlook& outlook, std::uintptr_t address) {
    if (address == 0) return;
    left_ = {};
    users_ = {};
    bool written = false;
    for (const PastStep& past : outlook.past) {
      if (past.step.address != address) continue;
      ++left_[past.thread];
      users_.add(past.thread);
      written = written || may_write(past.step.kind);
    }
    if (written && users_.several()) location_ = address;
  }

  void intend(const ThreadSet& candidates, const ThreadSet& waiting) {
    std::uint32_t total = 0;
    for (const ThreadId thread : candidates) {
      const std::uint32_t weight = std::max(left_[thread], waiting.has(thread) ? 1U : 0U);
      total += weight;
      if (weight > 0 && rng_.below(total) < weight) intended_ = thread;
    }
  }

  Rng rng_;
  std::uint32_t run_length_ = 1;
  std::uintptr_t location_ = kNowhere;
  std::array<std::uint32_t, kMaxThreads> left_{};
  ThreadSet users_;  // of the location, in the previous execution
  ThreadSet born_;
  ThreadId intended_ = kNobody;
};

}  // namespace

std::unique_ptr<Strategy> make_surw_strategy() { return std::make_unique<SelectiveWalk>(); }

}  // namespace heddle::detail
