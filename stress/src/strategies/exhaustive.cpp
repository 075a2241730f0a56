#include "strategies/exhaustive.hpp"

namespace heddle::detail {

void Exhaustive::begin(const Outlook&) {
  depth_ = 0;
  preemptions_ = 0;
}

ThreadId Exhaustive::pick(const Choice& choice) {
  const bool may_stay = has(choice.candidates, choice.last);
  const StepKind step = choice.threads[choice.last].next.kind;
  if (depth_ < path_.size() &&
      (path_[depth_].candidates != choice.candidates || (may_stay && path_[depth_].step != step))) {
    diverged_ = true;
    path_.resize(depth_);
  }
  if (depth_ == path_.size()) {
    const ThreadId first = may_stay ? choice.last : lowest(choice.candidates);
    const ThreadSet others = may_stay && preemptions_ == bound_ ? 0 : choice.candidates;
    path_.push_back({choice.candidates, others & ~only(first), first, step});
  }
  const ThreadId next = path_[depth_++].taken;
  if (may_stay && next != choice.last) ++preemptions_;
  return next;
}

bool Exhaustive::advance() {
  diverged_ = diverged_ || depth_ < path_.size();
  path_.resize(depth_);
  while (!path_.empty() && path_.back().untried == 0) path_.pop_back();
  if (path_.empty()) return false;
  Branch& branch = path_.back();
  branch.taken = lowest(branch.untried);
  branch.untried &= ~only(branch.taken);
  return true;
}

}  // namespace heddle::detail
