// What a program's body returned, and in how many schedules.
#pragma once

#include <cstdint>
#include <heddle/histories/value.hpp>
#include <map>

#include "core/journal.hpp"

namespace heddle::detail {

// Of more than `kMostListed` values the smallest are kept, so the list does not depend on the order
// in which workers' counts are added.
class Outcomes {
 public:
  static constexpr std::size_t kMostListed = 1000;

  void add(Value value, std::uint64_t schedules = 1);
  void add_unlisted(std::uint64_t schedules) { unlisted_ += schedules; }

  // From a worker to its supervisor.
  void store(Journal& to) const;
  void add_stored(const Journal& from);

  [[nodiscard]] const std::map<Value, std::uint64_t>& listed() const { return listed_; }
  [[nodiscard]] std::uint64_t unlisted() const { return unlisted_; }  // schedules

 private:
  std::map<Value, std::uint64_t> listed_;
  std::uint64_t unlisted_ = 0;
};

}  // namespace heddle::detail
