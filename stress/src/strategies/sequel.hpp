// Follows the start of an earlier schedule, and leaves the rest to another strategy.
#pragma once

#include <algorithm>
#include <span>

#include "strategies/strategy.hpp"

namespace heddle::detail {

class Sequel final : public Strategy {
 public:
  explicit Sequel(Strategy& rest) : rest_(rest) {}

  // Both must last through the next execution.
  void follow(std::span<const Turn> turns, std::span<const Decision> decisions) {
    turns_ = turns;
    decisions_ = decisions;
  }

  void begin(const Outlook& outlook) override { rest_.begin(outlook); }
  void admit(ThreadId thread) override { rest_.admit(thread); }

  void ran_out(std::uintptr_t loop, std::uint32_t steps, bool ended) override {
    Strategy::ran_out(loop, steps, ended);
    rest_.ran_out(loop, steps, ended);
  }

  void take_up_topics(const Outlook& outlook) override {
    Strategy::take_up_topics(outlook);
    own_topics_ = topics_;
    for (const Decision& decision : decisions_) topics_ |= bit_of(decision.occasion.topic);
  }

  ThreadId pick(const Choice& choice) override {
    for (; !turns_.empty(); turns_ = turns_.subspan(1)) {
      if (goes_on(turns_.front(), choice)) return turns_.front().thread;
    }
    return rest_.pick(choice);
  }

  std::uint32_t answer(const Question& question) override {
    const auto made = std::ranges::find(decisions_, question.occasion, &Decision::occasion);
    if (made != decisions_.end()) return made->answer;
    const bool own = turns_.empty() && (own_topics_ & bit_of(question.occasion.topic)) != 0;
    return own ? Strategy::answer(question) : question.usual;
  }

 private:
  Strategy& rest_;
  std::span<const Turn> turns_;
  std::span<const Decision> decisions_;
  unsigned own_topics_ = 0;
};

}  // namespace heddle::detail
