// Whether a failure may come from code that heddle cannot see into.
//
// Such code runs within one step, so an execution with no stale read is a true one all the same.
// What it can make false is a race or a stale read, whose order is unseen; a leak, whose pointer
// is; and a hang, since heddle cannot switch threads in it.
#pragma once

#include <string>

#include "search/shrink.hpp"

namespace heddle::detail {

struct Doubt {
  std::string text;        // names the code and says what to do; empty if there is no doubt
  bool undecided = false;  // the failure cannot be called one
};

Doubt doubt_from_unseen_code(const Failure& failure);

}  // namespace heddle::detail
