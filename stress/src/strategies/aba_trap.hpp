// Lets a CAS go on at the very moment when the value that it expects has gone and come back, and
// holds some CASes up for a few calls to give that a chance. Any strategy can make the other
// choices.
#pragma once

#include <array>
#include <cstdint>

#include "strategies/strategy.hpp"

namespace heddle::detail {
class AbaTrap {
 public:
  void begin(std::uint64_t seed) {
    rng_ = Rng(~seed);
    holds_ = rng_.one_in(2);
    held_ = 0;
    calls_ = 0;
  }

  // The candidates that the strategy may choose among.
  ThreadSet narrow(const Choice& choice) {
    const Thread& thread = choice.threads[choice.last];
    const ThreadSet others = choice.candidates & ~only(thread.id);
    if (thread.change.address != 0) {
      for (ThreadSet rest = others; rest != 0; rest &= rest - 1) {
        const Thread& other = choice.threads[lowest(rest)];
        if (other.next.address != thread.change.address || other.next.kind != StepKind::cas ||
            other.expected != thread.change.value || rng_.one_in(4)) {
          continue;
        }
        held_ &= ~only(other.id);
        // Often, the harm shows only while the other change is half done.
        if (thread.next.kind != StepKind::call && !rng_.one_in(4)) hold(thread.id, 3);
        return only(other.id);
      }
    }
    if (thread.next.kind == StepKind::call) {
      ++calls_;
      for (ThreadSet rest = held_; rest != 0; rest &= rest - 1) {
        if (until_[lowest(rest)] <= calls_) held_ &= ~only(lowest(rest));
      }
    } else if (holds_ && thread.next.kind == StepKind::cas && (others & ~held_) != 0 &&
               rng_.one_in(3)) {
      hold(thread.id, 10);
    }
    if ((choice.candidates & ~held_) == 0) held_ = 0;
    return choice.candidates & ~held_;
  }

 private:
  void hold(ThreadId thread, unsigned most_calls) {
    held_ |= only(thread);
    until_[thread] = calls_ + rng_.between(2, most_calls);
  }

  Rng rng_;
  bool holds_ = false;
  ThreadSet held_ = 0;
  std::uint32_t calls_ = 0;
  std::array<std::uint32_t, kMaxThreads> until_{};  // in `calls_`
};

}  // namespace heddle::detail
