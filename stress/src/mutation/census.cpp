#include "mutation/census.hpp"

#include <algorithm>

namespace heddle::detail {

AtomicSites::Entry& Census::entry_of(const Thread& thread) {
  const Site site{thread.caller, thread.frame};
  AtomicSites::Entry*& entry = entries_[site];
  if (entry == nullptr) entry = &sites_.at(calls_.stack(site));
  return *entry;
}

namespace {

void raise(std::atomic<bool>& flag) {
  if (!flag.load(std::memory_order_relaxed)) flag.store(true, std::memory_order_relaxed);
}

void allow(AtomicSites::Entry& site, Mutation::Kind kind) {
  if (!site.suits(kind)) site.mutations |= 1U << kind;
}

void note_order(AtomicSites::Entry& site, StepKind kind, Order order) {
  if (acquires(order) && kind != StepKind::store) raise(site.acquires);
  if (releases(order) && kind != StepKind::load) raise(site.releases);
  if (order == Order::seq_cst) raise(site.is_seq_cst);
}

}  // namespace

void Census::see_fence(const Thread& thread, Order order) {
  if (mutation_.site != 0 || order == Order::relaxed) return;
  AtomicSites::Entry& site = entry_of(thread);
  raise(site.reached);
  raise(site.contended);  // it has no location to contend for
  raise(site.is_fence);
  note_order(site, StepKind::fence, order);
  allow(site, Mutation::no_fence);
}

void Census::see(const Thread& thread, StepKind kind, Order order, const Location& location,
                 bool parallel) {
  if (mutation_.site != 0) return;
  const Use use{&entry_of(thread), thread.id, may_write(kind)};
  raise(use.site->reached);
  note_order(*use.site, kind, order);
  if (use.writes && kind != StepKind::store) allow(*use.site, Mutation::split);
  for (const Mutation::Kind weaker :
       {Mutation::no_seq_cst, Mutation::no_acquire, Mutation::no_release}) {
    if (weakened(order, weaker) != order) allow(*use.site, weaker);
  }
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
