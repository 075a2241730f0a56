// Steers an ordinary execution into the one that a proof found a fault in. The chooser records what
// it picks, so from there on that failure is like any other.
#include "strategies/strategy.hpp"

namespace heddle::detail {
namespace {

class Guide final : public Strategy {
 public:
  explicit Guide(std::vector<Cue> cues) : Strategy(true), cues_(std::move(cues)) {
    topics_ = bit_of(Topic::stale) | bit_of(Topic::waiter);
  }

  void begin(const Outlook&) override { next_ = 0; }
  void take_up_topics(const Outlook&) override {}

  ThreadId pick(const Choice& choice) override {
    threads_ = choice.threads;
    for (; next_ < cues_.size(); ++next_) {
      const Cue& cue = cues_[next_];
      const Thread& thread = choice.threads[cue.thread];
      const bool resumes = cue.resumes && thread.next.kind == StepKind::resume;
      if (choice.candidates.has(cue.thread) && thread.moves < cue.move + (resumes ? 1 : 0))
        return cue.thread;
    }
    return choice.candidates.has(choice.last) ? choice.last : choice.candidates.lowest();
  }

  std::uint32_t answer(const Question& question) override {
    if (next_ == cues_.size()) return question.usual;
    const Cue& cue = cues_[next_];
    if (cue.thread != question.occasion.thread || threads_[cue.thread].moves != cue.move)
      return question.usual;
    if (question.occasion.topic == Topic::stale) return cue.stale;
    // The waiters after the one that is to wake are passed over first, and then those before it.
    return question.options - 1 > cue.waiter ? question.options - 1 : 0;
  }

 private:
  std::vector<Cue> cues_;
  std::size_t next_ = 0;
  std::span<const Thread> threads_;
};

}  // namespace

std::unique_ptr<Strategy> make_guide(std::vector<Cue> cues) {
  return std::make_unique<Guide>(std::move(cues));
}

}  // namespace heddle::detail
