#include "read/literals.hpp"

#include <algorithm>
#include <charconv>
#include <limits>

#include <heddle/histories/detail/text.hpp>

namespace heddle::detail {
namespace {

template <class Integer>
std::optional<Integer> whole_text_as(std::string_view text, int base = 10) {
  Integer number{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number, base);
  return error == std::errc() && end == text.data() + text.size() ? std::optional(number)
                                                                  : std::nullopt;
}

struct Decimal {
  Fixed value = 0;
  bool exact = true;
};

std::optional<Decimal> parse_decimal(std::string_view text) {
  constexpr Fixed limit = (Fixed{1} << 64) * fixed_one;
  const bool negative = text.starts_with('-');
  if (negative || text.starts_with('+')) text.remove_prefix(1);
  std::int64_t power = 0;
  if (const std::size_t mark = text.find_first_of("eE"); mark != std::string_view::npos) {
    const auto exponent = whole_text_as<std::int16_t>(
        text.substr(mark + (text.substr(mark + 1).starts_with('+') ? 2 : 1)));
    if (!exponent) return std::nullopt;
    power = *exponent;
    text = text.substr(0, mark);
  }
  const std::size_t point = std::min(text.find('.'), text.size());
  if (point == 0) return std::nullopt;
  // How many of the digits lie at or above the 18th decimal.
  std::int64_t wanted = static_cast<std::int64_t>(point) + power + 18;
  Decimal decimal;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (i == point) continue;
    if (text[i] < '0' || text[i] > '9') return std::nullopt;
    if (wanted-- > 0) {
      if (decimal.value >= limit / 10 + 1) return std::nullopt;
      decimal.value = decimal.value * 10 + (text[i] - '0');
    } else {
      decimal.exact &= text[i] == '0';
    }
  }
  for (; wanted > 0 && decimal.value != 0; --wanted) {
    if (decimal.value >= limit / 10 + 1) return std::nullopt;
    decimal.value *= 10;
  }
  if (decimal.value >= limit) return std::nullopt;
  if (negative) decimal.value = -decimal.value;
  return decimal;
}

std::optional<char32_t> take_code_unit(std::string_view& raw) {
  const auto unit =
      raw.size() < 4 ? std::nullopt : whole_text_as<std::uint16_t>(raw.substr(0, 4), 16);
  if (unit) raw.remove_prefix(4);
  return unit;
}

bool append_code_point(std::string& out, std::string_view& raw) {
  std::optional<char32_t> code = take_code_unit(raw);
  if (code && *code >> 10 == 0x36 && raw.starts_with("\\u")) {
    raw.remove_prefix(2);
    const auto low = take_code_unit(raw);
    if (!low || *low >> 10 != 0x37) return false;
    code = 0x10000 + ((*code & 0x3ff) << 10 | (*low & 0x3ff));
  }
  if (code && *code >= 0xdc80 && *code <= 0xdcff) {
    out += static_cast<char>(*code & 0xff);  // how Value::to_json() writes a stray byte
  } else if (code) {
    append_utf8(out, *code);
  }
  return code.has_value();
}

}  // namespace

std::optional<Fixed> parse_fixed(std::string_view text) {
  const auto decimal = parse_decimal(text);
  return decimal ? std::optional(decimal->value) : std::nullopt;
}

std::optional<Value> parse_integer(std::string_view text) {
  if (const auto plain = whole_text_as<std::int64_t>(text)) return Value(*plain);
  if (const auto large = whole_text_as<std::uint64_t>(text)) return Value(*large);
  const auto decimal = parse_decimal(text);
  if (!decimal || !decimal->exact || decimal->value % fixed_one != 0) return std::nullopt;
  const Fixed number = decimal->value / fixed_one;
  if (number < std::numeric_limits<std::int64_t>::min()) return std::nullopt;
  return number < 0 ? Value(static_cast<std::int64_t>(number))
                    : Value(static_cast<std::uint64_t>(number));
}

std::optional<std::string> unescape(std::string_view raw) {
  constexpr std::string_view letters = "\"\\/bfnrt";
  constexpr std::string_view meanings = "\"\\/\b\f\n\r\t";
  std::string out;
  for (std::size_t slash = 0; (slash = raw.find('\\')) != std::string_view::npos;) {
    if (slash + 1 == raw.size()) return std::nullopt;
    out += raw.substr(0, slash);
    const char letter = raw[slash + 1];
    raw.remove_prefix(slash + 2);
    if (const std::size_t known = letters.find(letter); known != std::string_view::npos) {
      out += meanings[known];
    } else if (letter != 'u' || !append_code_point(out, raw)) {
      return std::nullopt;
    }
  }
  return out += raw;
}

}  // namespace heddle::detail
