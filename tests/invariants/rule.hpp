#pragma once

#include <heddle/checker/invariants/violation.hpp>

#include <string>

namespace heddle::invariants {

// The name of the broken rule, or "holds".
inline std::string rule(const Result& result) { return result ? result->rule : "holds"; }

}  // namespace heddle::invariants
