#include "read/opaque.hpp"

#include <algorithm>
#include <charconv>
#include <numeric>

#include "editor.hpp"
#include "read/literals.hpp"

namespace heddle::detail {
namespace {

// The digits have no zero at either end, and the point lies after `point` of them.
std::string spelled(std::string digits, std::int64_t point) {
  constexpr std::int64_t most_zeros = 24;
  const std::int64_t count = std::ssize(digits);
  if (point > count + most_zeros || point < -most_zeros) {
    return (count > 1 ? digits.insert(1, ".") : digits) + 'e' + std::to_string(point - 1);
  }
  if (point >= count) return digits.append(static_cast<std::size_t>(point - count), '0');
  if (point > 0) return digits.insert(static_cast<std::size_t>(point), ".");
  return std::string("0.").append(static_cast<std::size_t>(-point), '0') + digits;
}

}  // namespace

std::optional<Value> parse_number(std::string_view text) {
  if (auto integer = parse_integer(text)) return integer;
  const bool negative = text.starts_with('-');
  if (negative || text.starts_with('+')) text.remove_prefix(1);
  std::int32_t power = 0;
  if (const std::size_t mark = text.find_first_of("eE"); mark != std::string_view::npos) {
    const char* const end = text.data() + text.size();
    const std::size_t start = mark + (text.substr(mark + 1).starts_with('+') ? 2 : 1);
    const auto parsed = std::from_chars(text.data() + start, end, power);
    if (parsed.ec != std::errc() || parsed.ptr != end) return std::nullopt;
    text = text.substr(0, mark);
  }
  const std::size_t point = std::min(text.find('.'), text.size());
  std::string digits(text);
  digits.erase(point, 1);
  if (point == 0 || digits.find_first_not_of("0123456789") != std::string::npos) return {};
  const std::size_t first = digits.find_first_not_of('0');
  if (first == std::string::npos) return Value(0);
  digits = digits.substr(first, digits.find_last_not_of('0') + 1 - first);
  const auto place = static_cast<std::int64_t>(point) - static_cast<std::int64_t>(first) + power;
  if (std::abs(place) > 1'000'000'000) return std::nullopt;
  return HistoryEditor::opaque((negative ? "-" : "") + spelled(std::move(digits), place));
}

std::optional<Value> parse_ratio(std::string_view text) {
  const std::size_t bar = text.find('/');
  if (bar == std::string_view::npos) return std::nullopt;
  auto above = parse_number(text.substr(0, bar));
  auto below = parse_number(text.substr(bar + 1));
  if (!above || !below || *below == Value(0)) return std::nullopt;
  // Clojure prints them in lowest terms; these are for other writers.
  if (above->is_int64() && below->is_int64() && *below > Value(0) && *above > Value(INT64_MIN)) {
    const std::int64_t common = std::gcd(above->as_int64(), below->as_int64());
    above = above->as_int64() / common;
    below = below->as_int64() / common;
  }
  if (*below == Value(1)) return above;
  return map_of(std::array{Value("#ratio"), Value::array({*above, *below})});
}

Value map_of(std::span<const Value> items) {
  std::vector<Value> entries;
  bool named = true;
  for (std::size_t i = 0; i + 1 < items.size(); i += 2) {
    named &= items[i].is_string();
    entries.push_back(Value::array(items.subspan(i, 2)));
  }
  std::sort(entries.begin(), entries.end());
  if (!named) return HistoryEditor::opaque(R"({"#map":)" + Value(entries).to_json() + '}');
  std::string json = "{";
  for (const Value& entry : entries) {
    if (json.size() > 1) json += ',';
    entry.as_array()[0].append_json(json);
    entry.as_array()[1].append_json(json += ':');
  }
  return HistoryEditor::opaque(json + '}');
}

}  // namespace heddle::detail
