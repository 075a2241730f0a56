// Whether a history that fails would be legal under a weaker contract.
#pragma once

#include <heddle/checker/check.hpp>
#include <string>

#include "plan/subject.hpp"

namespace heddle::detail {

// One line that names the contract that excuses least, or nothing. `model` is what the history was
// judged by. Only the test's own operations are tried under other terms.
std::string contract_hint(const Subject& subject, const Model& model, const History& history);

}  // namespace heddle::detail
