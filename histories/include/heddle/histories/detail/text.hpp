// Puts users' text into messages and JSON without letting it act as anything but text.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include <heddle/histories/value.hpp>

namespace heddle::detail {

// The length of the well-formed UTF-8 character that starts `text`, or 0 if there is none.
std::size_t utf8_length(std::string_view text);
void append_utf8(std::string& out, char32_t code_point);

// As a JSON string.
void append_quoted(std::string& out, std::string_view text);

// With control characters and stray bytes escaped, and cut to about `limit` bytes in the middle.
std::string printable(std::string_view text, std::size_t limit = std::string::npos);

// As JSON, cut short in the same way.
std::string brief(const Value& value, std::size_t limit = 60);

}  // namespace heddle::detail
