// A worker's part in `--mutate`: it notes which sites are reached and contended, or else tells the
// hooks when they are at the one site that is to be made non-atomic.
#pragma once

#include <cstdint>
#include <map>
#include <utility>
#include <vector>

#include "core/call_tree.hpp"
#include "core/thread.hpp"
#include "mutation/sites.hpp"

namespace heddle::detail {

class Census {
 public:
  // An address, and the serial number of the heap block that it is in.
  using Location = std::pair<std::uintptr_t, std::uint64_t>;

  Census(AtomicSites& sites, const CallTree& calls, SiteId mutant)
      : sites_(sites), calls_(calls), mutant_(mutant) {}

  void begin() { uses_.clear(); }

  // A site is contended when, in one parallel part, another thread uses its location too, and at
  // least one of the two may write it.
  void see(const Thread& thread, StepKind kind, const Location& location, bool parallel);

  bool is_mutated(const Thread& thread) { return mutant_ != 0 && entry_of(thread).id == mutant_; }

 private:
  struct Use {
    AtomicSites::Entry* site;
    ThreadId thread;
    bool writes;
    friend bool operator==(const Use&, const Use&) = default;
  };

  AtomicSites::Entry& entry_of(const Thread& thread);

  AtomicSites& sites_;
  const CallTree& calls_;
  SiteId mutant_;
  std::map<Site, AtomicSites::Entry*> entries_;
  std::map<Location, std::vector<Use>> uses_;
};

}  // namespace heddle::detail
