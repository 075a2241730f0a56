// Replays a recorded schedule. A turn that no longer fits is skipped, which lets the shrinker try
// an old schedule on a smaller scenario; whether a replay was exact is judged afterwards, from the
// steps that it took.
#include "strategies/strategy.hpp"

namespace heddle::detail {
namespace {

class Follower final : public Strategy {
 public:
  explicit Follower(Turns turns) : turns_(std::move(turns)) {}

  void begin(const Outlook&) override { next_ = 0; }

  ThreadId pick(const Choice& choice) override {
    for (; next_ < turns_.size(); ++next_) {
      const Turn& turn = turns_[next_];
      if (has(choice.candidates, turn.thread) &&
          choice.threads[turn.thread].position < turn.until) {
        return turn.thread;
      }
    }
    return has(choice.candidates, choice.last) ? choice.last : lowest(choice.candidates);
  }

 private:
  Turns turns_;
  std::size_t next_ = 0;
};

}  // namespace

std::unique_ptr<Strategy> make_follower(Turns turns) {
  return std::make_unique<Follower>(std::move(turns));
}

}  // namespace heddle::detail
