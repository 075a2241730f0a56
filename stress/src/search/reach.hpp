// How far a test's scenarios may grow. Many a structure has a size that its test never states, such
// as a pool of nodes, and running out of it is no fault. So before a run goes up to a size, trials
// see whether the structure can take it with no concurrency at all.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "search/learner.hpp"

namespace heddle::detail {

class Reaches {
 public:
  explicit Reaches(const Context& context);

  // Fills in the reach and any suspect. Both depend only on the seed and the block.
  void bequeath(std::uint64_t block, Heritage& heritage);

  // What was left out, and why.
  [[nodiscard]] const std::vector<std::string>& limits() const { return limits_; }

 private:
  struct Tier {
    Reach reach;
    std::optional<Genome> suspect;
  };

  void climb();
  bool takes(const Reach& reach, bool excusable, const std::string& what);

  const Context& context_;
  std::size_t most_tiers_;
  std::vector<Tier> tiers_{Tier{}};
  bool holds_more_ = true;
  bool takes_more_ = true;
  bool widens_;
  std::vector<std::string> limits_;
};

}  // namespace heddle::detail
