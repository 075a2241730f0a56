#include "search/harvest.hpp"

#include <algorithm>

namespace heddle::detail {

void Harvest::add(const Learner& block, bool keeps_finds) {
  lacks_sites_ = lacks_sites_ || block.seen.overflowed();
  for (const Coverage::Site& site : block.seen.sites()) {
    if (site.code < Coverage::kLowestCode) continue;
    Coverage::Site& known = sites_.try_emplace(site.code, site).first->second;
    known.reached_at = std::min(known.reached_at, site.reached_at);
    known.contended_at = std::min(known.contended_at, site.contended_at);
  }
  // A feature that is met once in a long block is rarer than one that is met once in a short one.
  const double length = block.seen.executions();
  for (std::size_t i = 0; keeps_finds && i < block.corpus.size(); ++i) {
    finds_.emplace(block.corpus.weight_of(i, block.seen) * length * length,
                   block.corpus.at(i, block.seen));
    if (finds_.size() > kMostFindsKept) finds_.erase(std::prev(finds_.end()));
  }
}

std::vector<Find> Harvest::finds() const {
  std::vector<Find> all;
  all.reserve(finds_.size());
  for (const auto& [weight, find] : finds_) all.push_back(find);
  return all;
}

}  // namespace heddle::detail
