#include "strategies/exhaustive.hpp"
#include "core/journal.hpp"

namespace heddle::detail {

void Exhaustive::begin(const Outlook&) {
  depth_ = 0;
  preemptions_ = 0;
}

ThreadId Exhaustive::take(const Branch& here) {
  if (depth_ < path_.size() &&
      (path_[depth_].candidates != here.candidates || path_[depth_].step != here.step)) {
    diverged_ = true;
    path_.resize(depth_);
  }
  if (depth_ == path_.size()) path_.push_back(here);
  return path_[depth_++].taken;
}

ThreadId Exhaustive::pick(const Choice& choice) {
  const bool may_stay = choice.candidates.has(choice.last);
  const ThreadId first = may_stay ? choice.last : choice.candidates.lowest();
  const ThreadSet others =
      may_stay && preemptions_ == bound_ ? ThreadSet() : choice.candidates.without(first);
  const ThreadId next = take({choice.candidates, others, first,
                              may_stay ? choice.threads[first].next.kind : StepKind::exit});
  if (may_stay && next != choice.last) ++preemptions_;
  return next;
}

// A loop that changes nothing at all gives way, and no schedule is lost by that. Any other is gone
// through like other code for a while. After that it either gives way or runs out.
std::uint32_t Exhaustive::answer(const Question& question) {
  ThreadSet answers = ThreadSet::first(question.options);
  if (question.occasion.topic == Topic::loop) {
    if (question.trivial) return kGiveWay;
    if (question.usual == kRunOut) return kRunOut;
    if (question.first) return kGoOn;
    journal->tally.gaps.add(Gap::loop_cut);
    answers.remove(kGoOn);
  }
  return take({answers, answers.without(question.usual), question.usual, StepKind::notify});
}

bool Exhaustive::advance() {
  diverged_ = diverged_ || depth_ < path_.size();
  path_.resize(depth_);
  while (!path_.empty() && path_.back().untried.empty()) path_.pop_back();
  if (path_.empty()) return false;
  Branch& branch = path_.back();
  branch.taken = branch.untried.lowest();
  branch.untried.remove(branch.taken);
  return true;
}

}  // namespace heddle::detail
