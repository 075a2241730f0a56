// The executions that have met a new feature, kept so that others can be varied from them.
#pragma once

#include <array>
#include <cstdint>

#include "core/coverage.hpp"
#include "core/genome.hpp"
#include "core/rng.hpp"

namespace heddle::detail {

// A scenario, and the start of a schedule of it.
struct Find {
  Genome genome;
  Environment environment;
  Log<Turn, 64> turns;
  Log<Decision, 6> decisions;
};

// One block's. It is plain data, so that it outlasts a worker.
class Corpus {
 public:
  // Keeps the execution in the journal, if it brought news for this much work.
  void consider(const Coverage& seen, std::uint64_t work, Rng& rng);

  // The fewer times that a find's rarest feature has been met, and the less it costs, the more it
  // weighs.
  [[nodiscard]] double weight_of(std::size_t index, const Coverage& seen) const;

  // Draws by weight; false if there is nothing to draw. The find is
  // cut off where it met one of its features, mostly that one.
  bool draw(Find& drawn, const Coverage& seen, bool grown_too, Rng& rng);

  [[nodiscard]] std::size_t size() const { return labels_.items().size(); }
  [[nodiscard]] Find at(std::size_t index, const Coverage& seen) const;

 private:
  static constexpr std::size_t kRoom = 256;

  struct Label {
    Log<Coverage::News, Coverage::kMostNews> news;
    std::uint32_t draws = 0;
    double thrift = 1;
    bool grown = false;
  };

  Log<Label, kRoom> labels_;
  Log<Find, kRoom> finds_;
};

}  // namespace heddle::detail
