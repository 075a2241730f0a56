#pragma once

#include <heddle/stress/result.hpp>
#include <string>
#include <string_view>

namespace heddle::detail {

// One line, with no line break at its end. `more_fields` starts with a comma.
std::string to_json(const StressResult& result, std::string_view more_fields = {});

std::string_view name(StressResult::Verdict verdict);
std::string_view name(MemoryModel model);

std::string json_string(std::string_view text);

// As the exit status ranks them: 0, 1, 2 or 3.
int exit_status(StressResult::Verdict verdict);

}  // namespace heddle::detail
