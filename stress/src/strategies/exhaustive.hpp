// Every schedule of one scenario with at most so many preemptions, depth first, as in Musuvathi and
// Qadeer, "Iterative Context Bounding for Systematic Testing of Multithreaded Programs", PLDI 2007.
// A preemption is a switch away from a thread that could go on, even between two of its calls.
//
// Departure: the bound is not raised step by step, since the shrinker removes needless preemptions.
#pragma once

#include <cstddef>
#include <vector>

#include "strategies/strategy.hpp"

namespace heddle::detail {

class Exhaustive final : public Strategy {
 public:
  explicit Exhaustive(unsigned preemptions)
      : Strategy(/*sees_every_step=*/true), bound_(preemptions) {}

  void begin(const Outlook& outlook) override;
  ThreadId pick(const Choice& choice) override;

  // Moves on to the next schedule; false once there is none.
  bool advance();

  // The same choices have led to different steps, so nothing is known about what has been covered.
  [[nodiscard]] bool diverged() const { return diverged_; }

 private:
  struct Branch {
    ThreadSet candidates;
    ThreadSet untried;
    ThreadId taken;
    StepKind step;  // what the thread that ran last stood before
  };

  unsigned bound_;
  std::vector<Branch> path_;
  std::size_t depth_ = 0;
  unsigned preemptions_ = 0;
  bool diverged_ = false;
};

}  // namespace heddle::detail
