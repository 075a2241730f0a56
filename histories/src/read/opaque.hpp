// Values that models can only compare. Each is kept as JSON, in one spelling, so that equal values
// have equal text, and a history that is written out reads back the same.
#pragma once

#include <optional>
#include <span>
#include <string_view>

#include <heddle/histories/value.hpp>

namespace heddle::detail {

// A decimal of any size, exactly: 1.50 is 1.5, and 3.0 is the integer 3. Empty if it is no number.
std::optional<Value> parse_number(std::string_view text);

// Clojure's 1/3, as {"#ratio":[1,3]}. Empty if it is no ratio.
std::optional<Value> parse_ratio(std::string_view text);

// Keys and values in turn, in any order. Unless every key is a string, it is {"#map":[[k,v],...]}.
Value map_of(std::span<const Value> items);

}  // namespace heddle::detail
