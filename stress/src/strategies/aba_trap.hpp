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
    held_ = {};
    calls_ = 0;
  }

  // The candidates that the strategy may choose among.
  ThreadSet narrow(const Choice& choice) {
    const Thread& thread = choice.threads[choice.last];
    if (thread.change.address != 0) {
      for (const ThreadId each : choice.candidates.without(thread.id)) {
        const Thread& other = choice.threads[each];
        if (other.next.address != thread.change.address || other.next.kind != StepKind::cas ||
            other.expected != thread.change.value || rng_.one_in(4)) {
          continue;
        }
        held_.remove(other.id);
        // Often, the harm shows only while the other change is half done.
        if (thread.next.kind != StepKind::call && !rng_.one_in(4)) hold(thread.id, 3);
        return ThreadSet::of(other.id);
      }
    }
    if (thread.next.kind == StepKind::call) {
      ++calls_;
      for (const ThreadId each : held_) {
        if (until_[each] <= calls_) held_.remove(each);
      }
    } else if (holds_ && thread.next.kind == StepKind::cas &&
               !(choice.candidates - held_).without(thread.id).empty() && rng_.one_in(3)) {
      hold(thread.id, 10);
    }
    const ThreadSet free = choice.candidates - held_;
    if (!free.empty()) return free;
    held_ = {};
    return choice.candidates;
  }

 private:
  void hold(ThreadId thread, unsigned most_calls) {
    held_.add(thread);
    until_[thread] = calls_ + rng_.between(2, most_calls);
  }

  Rng rng_;
  bool holds_ = false;
  ThreadSet held_;
  std::uint32_t calls_ = 0;
  std::array<std::uint32_t, kMaxThreads> until_{};  // in `calls_`
};

}  // namespace heddle::detail
