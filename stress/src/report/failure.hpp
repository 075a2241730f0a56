// The account of a failure that a person reads.
#pragma once

#include <string>

#include "search/shrink.hpp"

namespace heddle::detail {

struct FailureText {
  std::string cause;  // what was wrong, and where
  std::string whole;  // the scenario, the trace and the cause
};

FailureText describe_failure(const Subject& subject, const Failure& failure, bool full_trace);

}  // namespace heddle::detail
