// A worker's part in `--mutate`: it notes which sites are reached and contended, or else tells the
// hooks when they are at the one site that is to be mutated.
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

  Census(AtomicSites& sites, const CallTree& calls, Mutation mutation)
      : sites_(sites), calls_(calls), mutation_(mutation) {}

  void begin() { uses_.clear(); }

  // A site is contended when, in one parallel part, another thread uses its location too, and at
  // least one of the two may write it.
  void see(const Thread& thread, StepKind kind, Order order, const Location& location,
           bool parallel);
  void see_fence(const Thread& thread, Order order);

  Mutation::Kind mutation_at(const Thread& thread) {
    return mutation_.site != 0 && entry_of(thread).id == mutation_.site ? mutation_.kind
                                                                        : Mutation::none;
  }

  Order order_at(const Thread& thread, Order written) {
    if (mutation_.site == Mutation::to_limits().site)
      return limited(written, entry_of(thread).limit);
    return weakened(written, mutation_at(thread));
  }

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
  Mutation mutation_;
  std::map<Site, AtomicSites::Entry*> entries_;
  std::map<Location, std::vector<Use>> uses_;
};

}  // namespace heddle::detail
