// The history of a free schedule, in which nothing hands visibility from one call to the next. Real
// time between threads does not count there, so a correct structure need not be linearizable.
#pragma once

#include <heddle/checker/check.hpp>
#include <heddle/checker/detail/lowering.hpp>
#include <optional>
#include <span>
#include <string>

#include "plan/subject.hpp"

namespace heddle::detail {

// Scenarios with more parallel calls are too long for `has_order_by_thread`.
inline constexpr std::size_t kMostOrdered = 10;

// What no correct structure could have done, if the history shows any of it: give a value that was
// never added, give one twice, or lose one. Only a built-in model says which those are. The history
// is a lowered one.
std::optional<std::string> impossible_result(const Subject& subject, const History& history,
                                             const std::optional<Value>& contents);

// Whether some legal order of the calls keeps each thread's own, and keeps those that are not
// `parallel` where they are in time. The checker's model has no contract.
Verdict has_order_by_thread(const Lowering& lowering, const std::vector<bool>& parallel,
                            Checker& checker);

}  // namespace heddle::detail
