// A strategy picks which thread takes each step while several run side by side, and may answer an
// execution's other questions. To add one, write its file and name it in the list in
// strategies.cpp.
#pragma once

#include <cstdint>
#include <memory>
#include <span>

#include "core/schedule.hpp"
#include "core/thread.hpp"

namespace heddle::detail {

struct PastStep {
  Step step;
  ThreadId thread = 0;
};

// What is known of an execution before it starts.
struct Outlook {
  std::uint64_t seed = 0;               // the source of all the strategy's randomness
  unsigned threads = 0;                 // a scenario's, numbered from 1
  std::uint32_t steps = 0;              // an estimate, from earlier executions of the scenario
  std::span<const PastStep> past = {};  // the parallel part of the previous one, if there was one
};

struct Choice {
  ThreadSet candidates;             // never empty
  ThreadId last;                    // took the previous step; may be no candidate
  std::span<const Thread> threads;  // by id, for where each stands and what it does next
};

struct Question {
  Occasion occasion;
  std::uint32_t options;  // the answer is below this
  std::uint32_t usual;    // what the environment says
  std::uintptr_t code;    // where it came up
};

class Strategy {
 public:
  virtual ~Strategy() = default;
  virtual void begin(const Outlook& outlook) = 0;
  virtual ThreadId pick(const Choice& choice) = 0;

  // From now on this thread, which the outlook did not count, may be a candidate.
  virtual void admit(ThreadId) {}

  // It is asked only about the topics that it `answers`.
  virtual std::uint32_t answer(const Question& question) { return question.usual; }
  [[nodiscard]] bool answers(Topic topic) const {
    return (topics_ >> static_cast<unsigned>(topic) & 1) != 0;
  }

  // Otherwise it may not be asked while the running thread is the only candidate.
  [[nodiscard]] bool sees_every_step() const { return sees_every_step_; }

 protected:
  explicit Strategy(bool sees_every_step = false) : sees_every_step_(sees_every_step) {}
  void take_up(Topic topic) { topics_ |= 1U << static_cast<unsigned>(topic); }

 private:
  bool sees_every_step_;
  unsigned topics_ = 0;
};

inline ThreadId any_of(const ThreadSet& threads, Rng& rng) {
  return threads.nth(rng.below(threads.size()));
}

std::unique_ptr<Strategy> make_uniform_strategy();
std::unique_ptr<Strategy> make_random_strategy();
std::unique_ptr<Strategy> make_pos_strategy();
std::unique_ptr<Strategy> make_surw_strategy();
std::unique_ptr<Strategy> make_stall_strategy();
std::unique_ptr<Strategy> make_ambush_strategy();

// With `depth` 0, each execution draws its own.
std::unique_ptr<Strategy> make_pct_strategy(unsigned depth = 0);

// Follows these as far as they fit, and after that never preempts.
std::unique_ptr<Strategy> make_follower(Turns turns, Decisions decisions);

}  // namespace heddle::detail
