// All the scenarios of one size, for a proof: each choice of operations, with their keys in every
// order and every pattern of equal ones, from each of a few starting states and on each variant.
// Scenarios that differ only in the names of threads, keys or values come once.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "plan/subject.hpp"

namespace heddle::detail {

// Just so many threads, of which the longest makes so many calls.
struct ScenarioSize {
  unsigned threads = 0;
  unsigned ops = 0;
};

// The smallest first.
std::vector<ScenarioSize> sizes_up_to(ScenarioSize largest);

// What may come before the threads part, as in "0, 1 or 2 calls of insert". Empty if nothing does.
std::string describe_starts(const Subject& subject);

// Whether some argument is drawn from the seed, and not gone through.
bool draws_arguments(const Subject& subject);

class SmallScenarios {
 public:
  static constexpr std::size_t kMost = 2'000'000;  // on one variant

  SmallScenarios(const Subject& subject, ScenarioSize size, std::uint64_t seed);

  // There are none if there would be more than `kMost`.
  [[nodiscard]] bool too_many() const { return too_many_; }
  [[nodiscard]] std::size_t count() const {
    return (ends_.size() + given_.size()) * variants_.size();
  }
  [[nodiscard]] Plan plan(std::size_t number) const;

 private:
  const Subject& subject_;
  std::uint64_t seed_;
  std::vector<std::size_t> variants_;
  std::vector<const Plan*> given_;  // the test's own that are of this size

  // For each, the number of keys, and then each call's part, thread, operation and keys.
  std::vector<std::uint8_t> bytes_;
  std::vector<std::size_t> ends_;
  bool too_many_ = false;
};

}  // namespace heddle::detail
