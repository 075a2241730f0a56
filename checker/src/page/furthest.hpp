// How far a history that fails can be put in order.
#pragma once

#include <optional>
#include <vector>

#include <heddle/checker/check.hpp>

namespace heddle::detail {

// All numbers are indices in the lowered history.
struct Furthest {
  // The operations of the witness's partition, if the history has others. The rest is about these.
  std::vector<std::size_t> partition;
  // A legal order of every operation that returned before `stuck_at` did, and of those others that
  // it needs, each with its recorded result.
  std::vector<std::size_t> order;
  std::optional<std::size_t> stuck_at;  // empty if the search got nowhere
  // Whether no order gets past the return of `stuck_at`, which is then the first error. Otherwise
  // the search gave up there.
  bool proven = false;
};

// `failure` has a witness.
Furthest find_furthest(const History& history, const Model& model, const CheckResult& failure,
                       const CheckOptions& limits);

}  // namespace heddle::detail
