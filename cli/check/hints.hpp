// Flags under which a failure would be a pass. The verdict stays: only the user knows what is
// meant.
#pragma once

#include <string>

#include <heddle/checker/check.hpp>

namespace heddle::cli::checking {

// A sentence after a space, or nothing. All the checks together keep to `what_is_left`.
std::string hint(const History& history, const Model& model, const CheckResult& failure,
                 const std::function<CheckOptions()>& what_is_left);

}  // namespace heddle::cli::checking
