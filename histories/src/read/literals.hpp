// Numbers and strings, as JSON and EDN both write them.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include <heddle/histories/value.hpp>

namespace heddle::detail {

// A number times 10^18. A double would merge times like 1700000000.000000001 with their neighbours,
// and so lose the order between them.
__extension__ using Fixed = __int128;
constexpr Fixed fixed_one = 1'000'000'000'000'000'000;

// Empty if the text is no number, or is beyond 64 bits. Digits past the 18th decimal are dropped.
std::optional<Fixed> parse_fixed(std::string_view text);

// Empty unless the number is a 64-bit integer, signed or not. "3.0" and "1e3" are.
std::optional<Value> parse_integer(std::string_view text);

// The text between a string's quotes, with its escapes undone. Empty if one is malformed.
std::optional<std::string> unescape(std::string_view raw);

}  // namespace heddle::detail
