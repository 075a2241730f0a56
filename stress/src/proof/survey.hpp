// Estimates how many executions a search has, by Rubinstein's stochastic enumeration ("Stochastic
// Enumeration Method for Counting NP-Hard Problems", 2013). It goes down the search's tree level by
// level, and keeps an even sample of each. A graph then stands for all that were passed over.
//
// The estimate is unbiased. But where a few graphs have most of the tree below them, it is too low
// far more often than too high.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "core/rng.hpp"
#include "proof/agenda.hpp"

namespace heddle::detail {

class Survey {
 public:
  // Of the searches of the scenarios in [first, end) together, in at most so many runs.
  Survey(std::uint64_t first, std::uint64_t end, std::uint64_t runs, std::uint64_t seed);

  // Puts a graph on the agenda, which is empty, and gives its scenario. None at the end.
  std::optional<std::uint64_t> offer(Agenda& agenda);

  // That graph has been run, or turned down. Takes its branches off the agenda.
  void gather(Agenda& agenda, bool counted);

  [[nodiscard]] double executions() const { return executions_; }

 private:
  struct Pick {
    std::uint64_t scenario = 0;
    std::vector<Action> graph;
  };

  void consider(std::uint64_t scenario, std::span<const Action> graph);
  void descend();

  Rng rng_;
  std::uint64_t runs_left_;
  std::size_t width_;
  std::vector<Pick> level_;
  std::vector<Pick> below_;
  std::uint64_t seen_below_ = 0;
  double weight_ = 1;  // how many graphs each of this level stands for
  double executions_ = 0;
};

}  // namespace heddle::detail
