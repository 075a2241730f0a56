// Adds calls to a plan, keeping to what the structure may assume of its callers.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "core/rng.hpp"
#include "plan/arguments.hpp"

namespace heddle::detail {

// How often each operation is drawn. Leaving some out altogether, and stressing others, reaches
// states that an even mix seldom does (Groce et al., "Swarm Testing", 2012).
using Mix = std::vector<double>;

class Builder {
 public:
  using Effect = BoundOperation::Effect;

  // Groups are spread over `threads` threads.
  Builder(const Subject& subject, Plan& plan, Arguments& arguments, Rng& rng, unsigned threads)
      : subject_(subject), plan_(plan), arguments_(arguments), rng_(rng), threads_(threads) {}

  template <class Share>
  Mix mix(Share share) const {
    Mix result;
    for (const BoundOperation& operation : subject_.operations) {
      // Never quite 0, so that a thread can always draw one of its own operations.
      result.push_back(operation.definition->weight *
                       std::max<double>(share(operation.effect), 1e-6));
    }
    return result;
  }
  Mix before_mix();
  Mix parallel_mix(bool even);
  [[nodiscard]] Mix after_mix() const;

  // What a register needs before anything else, if it does.
  void open(ThreadId thread);

  // About this many calls. In the parallel part, all are the thread's own.
  void add(Part part, ThreadId thread, unsigned calls, Mix mix);

  // One call, or a mutex's pair, on this thread unless a group has its own. Returns how many.
  unsigned add_any(Part part, ThreadId thread, const Mix& mix);

  // Where removals may give up or come in any order, a lost value shows only once the rest are out.
  void drain(std::uint64_t calls);

  // Values in a container, if the calls so far ran one after another; and all that went in.
  [[nodiscard]] std::uint64_t held() const { return held_; }
  [[nodiscard]] std::uint64_t added() const { return added_; }

 private:
  void add_call(Part part, ThreadId thread, std::size_t operation);
  void add_hold(Part part, ThreadId thread, const Mix& mix);
  std::size_t pick(const Mix& mix);
  [[nodiscard]] ThreadId owner(std::size_t operation, ThreadId otherwise) const;
  [[nodiscard]] bool would_wait(std::size_t operation) const;

  const Subject& subject_;
  Plan& plan_;
  Arguments& arguments_;
  Rng& rng_;
  unsigned threads_;
  std::uint64_t capacity_ = subject_.capacity().value_or(~std::uint64_t{0});
  std::uint64_t held_ = 0;
  std::uint64_t added_ = 0;
};

// The threads of a parallel part: those that were asked for, or else about `wanted`.
unsigned threads_for(const Subject& subject, std::optional<unsigned> asked, unsigned wanted);

// Puts the calls in order by part and thread, and numbers them afresh.
void arrange(Plan& plan);

}  // namespace heddle::detail
