#include <heddle/histories/detail/text.hpp>

#include <fmt/core.h>

namespace heddle::detail {
namespace {

bool continues(char byte) { return (static_cast<unsigned char>(byte) & 0xc0) == 0x80; }

char32_t decode(std::string_view character) {
  char32_t code = static_cast<unsigned char>(character[0]);
  if (character.size() > 1) code &= 0xffU >> (character.size() + 1);
  for (const char byte : character.substr(1)) code = code << 6 | (byte & 0x3f);
  return code;
}

// The C0 and C1 controls, and the marks that break a line or reverse its direction.
bool is_control(char32_t code) {
  return code < 0x20 || (code >= 0x7f && code < 0xa0) || (code >= 0x2028 && code <= 0x202e) ||
         (code >= 0x2066 && code <= 0x2069);
}

void append_escaped(std::string& out, std::string_view text, bool in_quotes) {
  while (!text.empty()) {
    const std::size_t length = utf8_length(text);
    const char32_t code = length != 0 ? decode(text.substr(0, length))
                                      : 0xdc00U + static_cast<unsigned char>(text[0]);
    if (code == '\n' || code == '\t') {
      out += code == '\n' ? "\\n" : "\\t";
    } else if (length == 0 || is_control(code)) {
      out += fmt::format("\\u{:04x}", static_cast<unsigned>(code));
    } else {
      if (in_quotes && (code == '"' || code == '\\')) out += '\\';
      out += text.substr(0, length);
    }
    text.remove_prefix(length != 0 ? length : 1);
  }
}

std::string shorten(std::string text, std::size_t limit) {
  if (text.size() <= limit) return text;
  std::size_t head = limit / 2;
  std::size_t tail = text.size() - limit / 2;
  while (head > 0 && continues(text[head])) --head;
  while (tail < text.size() && continues(text[tail])) ++tail;
  return text.replace(head, tail - head, "...");
}

}  // namespace

std::size_t utf8_length(std::string_view text) {
  const auto first = static_cast<unsigned char>(text[0]);
  if (first < 0x80) return 1;
  const std::size_t length = first >= 0xf0 ? 4 : first >= 0xe0 ? 3 : 2;
  if (first < 0xc2 || first > 0xf4 || text.size() < length) return 0;
  for (std::size_t i = 1; i < length; ++i) {
    if (!continues(text[i])) return 0;
  }
  const char32_t code = decode(text.substr(0, length));
  const char32_t least = length == 4 ? 0x10000 : length == 3 ? 0x800 : 0x80;
  return code < least || code > 0x10ffff || (code >= 0xd800 && code < 0xe000) ? 0 : length;
}

void append_utf8(std::string& out, char32_t code_point) {
  const int more = code_point < 0x80 ? 0 : code_point < 0x800 ? 1 : code_point < 0x10000 ? 2 : 3;
  const unsigned lead = more == 0 ? 0 : 0xff80U >> more;
  out += static_cast<char>(lead | code_point >> (6 * more));
  for (int i = more - 1; i >= 0; --i) {
    out += static_cast<char>(0x80 | (code_point >> (6 * i) & 0x3f));
  }
}

void append_quoted(std::string& out, std::string_view text) {
  out += '"';
  append_escaped(out, text, true);
  out += '"';
}

std::string printable(std::string_view text, std::size_t limit) {
  std::string out;
  append_escaped(out, text, false);
  return shorten(std::move(out), limit);
}

std::string brief(const Value& value, std::size_t limit) { return shorten(value.to_json(), limit); }

}  // namespace heddle::detail
