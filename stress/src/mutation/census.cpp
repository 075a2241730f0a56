#include "mutation/census.hpp"

#include <algorithm>

namespace heddle::detail {

AtomicSites::Entry& Census::entry_of(const Thread& thread) {
  const Site site{thread.caller, thread.frame};
  AtomicSites::Entry*& entry = entries_[site];
  if (entry == nullptr) entry = &sites_.at(calls_.stack(site));
  return *entry;
}

void Census::see(const Thread& thread, StepKind kind, const Location& location, bool parallel) {
  if (mutant_ != 0) return;
  const Use use{&entry_of(thread), thread.id, may_write(kind)};
  const auto raise = [](std::atomic<bool>& flag) {
    if (!flag.load(std::memory_order_relaxed)) flag.store(true, std::memory_order_relaxed);
  };
  raise(use.site->reached);
  if (use.writes && kind != StepKind::store) raise(use.site->modifies);
  if (!parallel) return;

  std::vector<Use>& uses = uses_[location];
  if (std::ranges::find(uses, use) != uses.end()) return;
  for (const Use& other : uses) {
    if (other.thread == use.thread || !(other.writes || use.writes)) continue;
    raise(other.site->contended);
    raise(use.site->contended);
  }
  uses.push_back(use);
}

}  // namespace heddle::detail
