// Numbers with units, as flags take them.
#pragma once

#include <chrono>
#include <map>
#include <optional>
#include <string>

namespace heddle::detail {

// A number above 0 and one of these units, as in "1.5s" or "2 G", times what that unit stands for.
// The units are in lower case, and the text may be in either.
std::optional<double> parse_quantity(const std::string& text,
                                     const std::map<std::string, double>& units);

// As in "500ms", "10s", "5m" or "1h". A bare number counts seconds.
std::optional<std::chrono::nanoseconds> parse_duration(const std::string& text);

}  // namespace heddle::detail
