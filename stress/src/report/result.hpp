#pragma once

#include <heddle/stress/result.hpp>
#include <string>
#include <string_view>

namespace heddle::detail {

// One line, with no line break at its end.
std::string to_json(const StressResult& result);

std::string json_string(std::string_view text);

// As the exit status ranks them: 0, 1, 2 or 3.
int exit_status(StressResult::Verdict verdict);

}  // namespace heddle::detail
