#pragma once

#include <string>

#include "search/finding.hpp"

namespace heddle::detail {

// Says which stronger orders, or which fences, would have ruled out a weak execution. They are
// found by trying them on its graph. Empty if it has no stale read.
std::string describe_remedies(const Finding& finding);

}  // namespace heddle::detail
