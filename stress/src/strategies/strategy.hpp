// A strategy picks which thread takes each step while several run side by side, and may answer an
// execution's other questions. To add one, write its file and name it in the list in
// strategies.cpp.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "core/schedule.hpp"
#include "core/thread.hpp"
#include "strategies/whims.hpp"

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
  bool weak = false;                    // loads may be stale
};

struct Choice {
  ThreadSet candidates;             // never empty
  ThreadId last;                    // took the previous step; may be no candidate
  std::span<const Thread> threads;  // by id, for where each stands and what it does next
};

class Strategy {
 public:
  virtual ~Strategy() = default;
  virtual void begin(const Outlook& outlook) = 0;
  virtual ThreadId pick(const Choice& choice) = 0;

  // From now on this thread, which the outlook did not count, may be a candidate.
  virtual void admit(ThreadId) {}

  // Its other choices, which are at random unless it makes them itself. After `begin`, it says
  // which topics it has a say on, and is asked only about those.
  virtual void take_up_topics(const Outlook& outlook) {
    topics_ = whims_.begin(outlook.seed, outlook.weak, outlook.steps);
  }
  [[nodiscard]] bool has_a_say(Topic topic) const { return (topics_ & bit_of(topic)) != 0; }
  virtual std::uint32_t answer(const Question& question) {
    const std::uint32_t given = whims_.answer(question);
    if (!whims_.minds_stale()) topics_ &= ~bit_of(Topic::stale);
    return given;
  }
  virtual void ran_out(std::uintptr_t loop, std::uint32_t steps, bool ended) {
    whims_.ran_out(loop, steps, ended);
  }

  // Otherwise it may not be asked while the running thread is the only candidate.
  [[nodiscard]] bool sees_every_step() const { return sees_every_step_; }

 protected:
  explicit Strategy(bool sees_every_step = false) : sees_every_step_(sees_every_step) {}

  unsigned topics_ = 0;

 private:
  bool sees_every_step_;
  Whims whims_;
};

inline ThreadId any_of(const ThreadSet& threads, Rng& rng) {
  return threads.nth(rng.below(threads.size()));
}

// Whether the thread can run, and has yet to reach the end of this turn.
inline bool goes_on(const Turn& turn, const Choice& choice) {
  return choice.candidates.has(turn.thread) && choice.threads[turn.thread].position < turn.until;
}

std::unique_ptr<Strategy> make_uniform_strategy();
std::unique_ptr<Strategy> make_random_strategy();
std::unique_ptr<Strategy> make_pos_strategy();
std::unique_ptr<Strategy> make_surw_strategy();
std::unique_ptr<Strategy> make_stall_strategy();
std::unique_ptr<Strategy> make_ambush_strategy();
std::unique_ptr<Strategy> make_sites_strategy();
std::unique_ptr<Strategy> make_window_strategy();

// With `depth` 0, each execution draws its own.
std::unique_ptr<Strategy> make_pct_strategy(unsigned depth = 0);

// Follows these as far as they fit, and after that never preempts.
std::unique_ptr<Strategy> make_follower(Turns turns, Decisions decisions);

// A thread runs until it has made this move, and answers its questions there so.
struct Cue {
  ThreadId thread = 0;
  std::uint32_t move = 0;
  std::uint32_t stale = 0;
  std::uint32_t waiter = 0;  // to wake
  bool resumes = false;      // it also goes on from the wait that the move began
};
std::unique_ptr<Strategy> make_guide(std::vector<Cue> cues);

}  // namespace heddle::detail
