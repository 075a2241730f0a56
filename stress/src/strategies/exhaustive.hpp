// Every schedule of one scenario with at most so many preemptions, depth first, as in Musuvathi and
// Qadeer, "Iterative Context Bounding for Systematic Testing of Multithreaded Programs", PLDI 2007.
// A preemption is a switch away from a thread that could go on, even between two of its calls.
//
// Departure: the bound is not raised step by step, since the shrinker removes needless preemptions.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "strategies/strategy.hpp"

namespace heddle::detail {

class Exhaustive final : public Strategy {
 public:
  // A point of choice: among threads, or among the answers to a question.
  struct Branch {
    ThreadSet candidates;
    ThreadSet untried;
    ThreadId taken;
    StepKind step;  // what the thread that ran last stood before
  };

  // `path` is that of an earlier search, which this one carries on.
  explicit Exhaustive(unsigned preemptions, std::span<const Branch> path = {})
      : Strategy(/*sees_every_step=*/true), bound_(preemptions), path_(path.begin(), path.end()) {
    topics_ = bit_of(Topic::waiter) | bit_of(Topic::loop);
  }

  void begin(const Outlook& outlook) override;
  void take_up_topics(const Outlook&) override {}
  ThreadId pick(const Choice& choice) override;
  std::uint32_t answer(const Question& question) override;

  [[nodiscard]] std::span<const Branch> path() const { return path_; }

  // Moves on to the next schedule; false once there is none.
  bool advance();

  // The same choices have led to different steps, so nothing is known about what has been covered.
  [[nodiscard]] bool diverged() const { return diverged_; }

 private:
  ThreadId take(const Branch& here);

  unsigned bound_;
  std::vector<Branch> path_;
  std::size_t depth_ = 0;
  unsigned preemptions_ = 0;
  bool diverged_ = false;
};

}  // namespace heddle::detail
