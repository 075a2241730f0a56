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
    intended_ = 0;
    location_ = kNowhere;
    constexpr unsigned kTries = 8;
    for (unsigned i = 0; i < kTries && location_ == kNowhere && !outlook.past.empty(); ++i) {
      count_accesses(outlook, outlook.past[rng_.below(outlook.past.size())].step.address);
    }
  }

  ThreadId pick(const Choice& choice) override {
    ThreadSet waiting = 0;
    for (ThreadSet rest = choice.candidates; rest != 0; rest &= rest - 1) {
      if (choice.threads[lowest(rest)].next.address == location_) waiting |= only(lowest(rest));
    }
    if (waiting != 0 && !has(choice.candidates, intended_)) intend(choice.candidates, waiting);
    const ThreadSet free = choice.candidates & ~(waiting & ~only(intended_));
    const bool stay = has(free, choice.last) && !rng_.one_in(run_length_);
    const ThreadId next = stay ? choice.last : any_of(free, rng_);
    if (has(waiting, next)) {
      left_[next] -= std::min(left_[next], 1U);
      intended_ = 0;
    }
    return next;
  }

 private:
  static constexpr std::uintptr_t kNowhere = ~std::uintptr_t{0};

  // Takes the location if it was contended.
  void count_accesses(const Outlook& outlook, std::uintptr_t address) {
    if (address == 0) return;
    std::fill_n(left_.begin(), outlook.threads + 1, 0);
    ThreadSet threads = 0;
    bool written = false;
    for (const PastStep& past : outlook.past) {
      if (past.step.address != address) continue;
      ++left_[past.thread];
      threads |= only(past.thread);
      written = written || may_write(past.step.kind);
    }
    if (written && count(threads) > 1) location_ = address;
  }

  void intend(ThreadSet candidates, ThreadSet waiting) {
    std::uint32_t total = 0;
    for (ThreadSet rest = candidates; rest != 0; rest &= rest - 1) {
      const ThreadId thread = lowest(rest);
      const std::uint32_t weight = std::max(left_[thread], has(waiting, thread) ? 1U : 0U);
      total += weight;
      if (weight > 0 && rng_.below(total) < weight) intended_ = thread;
    }
  }

  Rng rng_;
  std::uint32_t run_length_ = 1;
  std::uintptr_t location_ = kNowhere;
  std::array<std::uint32_t, kMaxThreads> left_{};
  ThreadId intended_ = 0;  // 0 while none has been drawn
};

}  // namespace

std::unique_ptr<Strategy> make_surw_strategy() { return std::make_unique<SelectiveWalk>(); }

}  // namespace heddle::detail
