// One thread at a time is held up, at any step of a call with equal chances, while the others make
// a few whole calls. A check that is missing from a call shows best so: a second stall would let
// the first go on too soon, and a long one lets some moment come at which its wrong answer is
// right.
#include <algorithm>
#include <array>
#include <vector>

#include "strategies/strategy.hpp"

namespace heddle::detail {
namespace {

class Window final : public Strategy {
 public:
  void begin(const Outlook& outlook) override {
    rng_ = Rng(outlook.seed);
    held_ = kNobody;
    hold_at_ = length_ = 0;
    run_length_ = rng_.pick({1U, 2U, 8U});
    restless_ = rng_.one_in(8);
    for (ThreadId id = 0; id <= outlook.threads; ++id) admit(id);
    for (const PastStep& past : outlook.past) {
      if (past.thread > outlook.threads) continue;
      std::vector<std::uint32_t>& lengths = lengths_[past.thread];
      if (past.step.kind == StepKind::call || lengths.empty()) lengths.push_back(0);
      ++lengths.back();
    }
  }

  void admit(ThreadId thread) override {
    lengths_[thread].clear();
    calls_[thread] = 0;
  }

  ThreadId pick(const Choice& choice) override {
    if (restless_ && rng_.one_in(length_ / 2 + 2))
      return start(choice.threads[any_of(choice.candidates, rng_)]);
    const Thread& last = choice.threads[choice.last];
    if (choice.candidates.has(last.id) && last.next.kind != StepKind::call) {
      if (last.id == held_) held_ = kNobody;  // no other could run
      if (held_ != kNobody || last.position.steps != hold_at_ || !choice.candidates.several())
        return last.id;
      held_ = last.id;
      held_length_ = length_;
      calls_left_ = rng_.pick({1U, 1U, 2U, 2U, 2U, 3U, 4U, 6U});
    }
    const bool holds = held_ != kNobody && choice.candidates.has(held_);
    const ThreadSet others = holds ? choice.candidates.without(held_) : choice.candidates;
    if (holds && (others.empty() || calls_left_ == 0)) return release(choice.threads[held_]);
    const bool stays = others.has(last.id) && !rng_.one_in(run_length_);
    return start(choice.threads[stays ? last.id : any_of(others, rng_)]);
  }

 private:
  // Without the scenario's last execution to go by.
  static constexpr std::uint32_t kLongestGuess = 64;

  ThreadId start(const Thread& thread) {
    if (thread.next.kind != StepKind::call) return thread.id;
    const std::vector<std::uint32_t>& lengths = lengths_[thread.id];
    const std::uint32_t call = calls_[thread.id]++;
    length_ = call < lengths.size() ? lengths[call] : kLongestGuess >> rng_.below(4);
    if (rng_.one_in(4)) length_ *= 3;  // it may have taken a short way then
    calls_left_ -= std::min(calls_left_, 1U);
    hold_at_ = rng_.one_in(4) ? 0 : rng_.between(1, std::max(length_, 2U) - 1);
    return thread.id;
  }

  // Now and then it is held up once more in the same call.
  ThreadId release(const Thread& thread) {
    held_ = kNobody;
    const std::uint32_t next = thread.position.steps + 1;
    length_ = std::max(held_length_, next);
    hold_at_ = rng_.one_in(3) ? rng_.between(next, rng_.one_in(2) ? next + 2 : length_) : 0;
    return thread.id;
  }

  Rng rng_;
  bool restless_ = false;         // it also switches at random, so that no order is out of reach
  std::uint32_t run_length_ = 1;  // in calls
  std::array<std::vector<std::uint32_t>, kMaxThreads> lengths_;  // of each thread's calls, in steps
  std::array<std::uint32_t, kMaxThreads> calls_{};               // that it has started

  std::uint32_t length_ = 0;   // of the running call
  std::uint32_t hold_at_ = 0;  // in that; or 0
  ThreadId held_ = kNobody;
  std::uint32_t held_length_ = 0;
  std::uint32_t calls_left_ = 0;  // before it goes on
};

}  // namespace

std::unique_ptr<Strategy> make_window_strategy() { return std::make_unique<Window>(); }

}  // namespace heddle::detail
