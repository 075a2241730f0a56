// What the blocks of a run have learnt, gathered in the supervisor.
#pragma once

#include <cstdint>
#include <map>
#include <vector>

#include "search/learner.hpp"

namespace heddle::detail {

// The most that a run hands on to the next.
inline constexpr std::size_t kMostFindsKept = 512;

class Harvest {
 public:
  void add(const Learner& block, bool keeps_finds);

  // Some schedules have run whose sites are not here.
  void give_up_sites() { lacks_sites_ = true; }

  // By address, each with the first schedule that reached it and the first that contended it.
  [[nodiscard]] const std::map<std::uintptr_t, Coverage::Site>& sites() const { return sites_; }
  [[nodiscard]] bool lacks_sites() const { return lacks_sites_; }

  // The rarest first.
  [[nodiscard]] std::vector<Find> finds() const;

 private:
  std::map<std::uintptr_t, Coverage::Site> sites_;
  bool lacks_sites_ = false;
  std::multimap<double, Find, std::greater<>> finds_;
};

}  // namespace heddle::detail
