// The call stacks of instrumented code, from the compiler's entry and exit hooks, shared as a
// tree. Remembering where an access happened then takes one number and one address.
#pragma once

#include <cstdint>
#include <map>
#include <utility>
#include <vector>

#include "core/event.hpp"

namespace heddle::detail {

struct Site {
  std::uintptr_t code = 0;
  std::uint32_t frame = 0;  // a node of the tree; 0 is its root
  friend auto operator<=>(const Site&, const Site&) = default;
};

class CallTree {
 public:
  // The frame of a call made at `site`.
  std::uint32_t enter(const Site& site) {
    const auto [entry, added] = frames_.try_emplace(site, sites_.size());
    if (added) sites_.push_back(site);
    return entry->second;
  }

  [[nodiscard]] std::uint32_t leave(std::uint32_t frame) const { return sites_[frame].frame; }

  [[nodiscard]] Stack stack(Site site) const {
    Stack stack{};
    for (std::uintptr_t& code : stack) {
      code = site.code;
      site = sites_[site.frame];
    }
    return stack;
  }

 private:
  std::vector<Site> sites_{Site{}};
  std::map<Site, std::uint32_t> frames_;
};

}  // namespace heddle::detail
