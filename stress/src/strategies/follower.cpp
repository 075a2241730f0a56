// Replays a recorded schedule. A turn that no longer fits is skipped, which lets the shrinker try
// an old schedule on a smaller scenario; whether a replay was exact is judged afterwards, from the
// steps that it took.
#include <algorithm>

#include "strategies/strategy.hpp"

namespace heddle::detail {
namespace {

class Follower final : public Strategy {
 public:
  Follower(Turns turns, Decisions decisions)
      : turns_(std::move(turns)), decisions_(std::move(decisions)) {
    std::ranges::sort(decisions_, {}, &Decision::occasion);
    for (const Decision& decision : decisions_) topics_ |= bit_of(decision.occasion.topic);
  }

  void begin(const Outlook&) override { next_ = 0; }

  void take_up_topics(const Outlook&) override {}

  ThreadId pick(const Choice& choice) override {
    for (; next_ < turns_.size(); ++next_) {
      if (goes_on(turns_[next_], choice)) return turns_[next_].thread;
    }
    return choice.candidates.has(choice.last) ? choice.last : choice.candidates.lowest();
  }

  std::uint32_t answer(const Question& question) override {
    const auto found =
        std::ranges::lower_bound(decisions_, question.occasion, {}, &Decision::occasion);
    return found != decisions_.end() && found->occasion == question.occasion ? found->answer
                                                                             : question.usual;
  }

 private:
  Turns turns_;
  Decisions decisions_;
  std::size_t next_ = 0;
};

}  // namespace

std::unique_ptr<Strategy> make_follower(Turns turns, Decisions decisions) {
  return std::make_unique<Follower>(std::move(turns), std::move(decisions));
}

}  // namespace heddle::detail
