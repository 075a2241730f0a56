// How the random strategies answer the questions that are not about threads.
#pragma once

#include <cstdint>
#include <map>

#include "core/rng.hpp"
#include "core/schedule.hpp"
#include "strategies/places.hpp"

namespace heddle::detail {

struct Question {
  Occasion occasion;        // the chooser fills in all but the topic
  std::uint32_t options;    // the answer is below this
  std::uint32_t usual;      // what the environment says
  std::uintptr_t code = 0;  // where it came up
  bool trivial = false;     // the loop changes nothing at all; or the access is a mere store
  bool first = false;       // the loop has not been asked about before
};

constexpr Occasion about(Topic topic) { return {kNobody, {}, topic}; }

class Whims {
 public:
  // Returns the topics that it has a say on in this execution, a bit for each.
  unsigned begin(std::uint64_t seed, bool weak, std::uint32_t steps);
  std::uint32_t answer(const Question& question);

  // Whether it still wants to hear of loads that could be stale in this execution.
  [[nodiscard]] bool minds_stale() const { return stale_left_ != 0 || counted_steps_ != 0; }

  // A loop that was let run out took this many steps, and did or did not end.
  void ran_out(std::uintptr_t code, std::uint32_t steps, bool ended);

 private:
  std::uint32_t on_loop(const Question& question);
  std::uint32_t on_stale(const Question& question);

  Rng rng_;
  std::map<std::uintptr_t, std::uint32_t> loops_;  // their steps; 0 for one that did not end

  std::int64_t credit_ = 0;  // in steps, for loops that may never end

  Places places_;
  unsigned stale_left_ = 0;
  bool early_stores_ = false;
  std::uint64_t arming_ = 0;
  std::uint64_t armed_below_ = 0;  // 0 where every place has the same odds
  std::uint32_t odds_ = 1;

  // Now and then it counts an execution's chances to the end, to spread its few over later ones.
  std::uint32_t counted_steps_ = 0;
  std::uint32_t chances_ = 0;
  double chances_a_step_ = -1;
};

}  // namespace heddle::detail
