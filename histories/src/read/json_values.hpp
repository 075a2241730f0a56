// Turns simdjson's values into ours. Its own numbers would round times, and its own strings refuse
// the escapes that stand for stray bytes, so for those it gives us the text.
#pragma once

#include <simdjson.h>

#include "read/instant.hpp"
#include "read/native.hpp"
#include "read/opaque.hpp"

namespace heddle::detail {

namespace json = simdjson::ondemand;
static_assert(Source::padding >= simdjson::SIMDJSON_PADDING);

class JsonValues {
 public:
  std::size_t line = 0;

  static std::string_view token(json::value& value) {
    std::string_view text = value.raw_json_token();
    while (!text.empty() && is_space(text.back())) text.remove_suffix(1);
    return text;
  }

  // With its escapes as they are.
  static std::string_view raw_key(json::field& field) {
    const char* const start = field.key().raw();
    const char* end = start;
    while (*end != '"') end += *end == '\\' ? 2 : 1;
    return {start, end};
  }

  // The view lasts as long as the record and `buffer` do.
  std::string_view string(json::value& value, std::string& buffer) const {
    const std::string_view quoted = token(value);
    return unescaped(quoted.substr(1, quoted.size() - 2), buffer);
  }

  Value convert(json::value value, unsigned depth = 1) const {
    if (depth > deepest_nesting) refuse_nesting(line);
    std::string buffer;
    std::vector<Value> items;
    switch (value.type()) {
      case json::json_type::number:
        return number(value);
      case json::json_type::string:
        return string(value, buffer);
      case json::json_type::array:
        for (json::value item : value.get_array()) items.push_back(convert(item, depth + 1));
        return items;
      case json::json_type::object:
        for (json::field field : value.get_object()) {
          items.emplace_back(unescaped(raw_key(field), buffer));
          items.push_back(convert(field.value(), depth + 1));
        }
        return map_of(items);
      case json::json_type::boolean:
        return bool(value.get_bool());
      default:
        if (token(value) != "null") throw simdjson::simdjson_error(simdjson::N_ATOM_ERROR);
        return {};
    }
  }

  void read(json::value value, Field& field) const {
    field.present = true;
    field.value = convert(value);
  }

  void read(json::value value, NativeRecord::Moment& moment) const {
    using Clock = NativeRecord::Clock;
    moment.present = true;
    if (value.get_int64().get(moment.time) == simdjson::SUCCESS) return;
    std::string buffer;
    const bool quoted = value.type() == json::json_type::string;
    const std::string_view text = quoted ? string(value, buffer) : token(value);
    moment.present = quoted || text != "null";
    moment.plain = !moment.present;
    moment.exact = parse_fixed(text);
    moment.clock = Clock::numbers;
    if (const auto instant = moment.exact ? std::nullopt : parse_instant(text)) {
      moment.exact = instant->seconds;
      moment.clock = instant->zoned ? Clock::zoned_dates : Clock::dates;
    }
  }

 private:
  std::string_view unescaped(std::string_view raw, std::string& buffer) const {
    if (raw.find('\\') == std::string_view::npos) return raw;
    auto text = unescape(raw);
    if (!text) throw HistoryError(line, "a string has a malformed escape");
    return buffer = std::move(*text);
  }

  static Value number(json::value& value) {
    if (std::int64_t plain = 0; value.get_int64().get(plain) == simdjson::SUCCESS) return plain;
    if (auto other = parse_number(token(value))) return std::move(*other);
    throw simdjson::simdjson_error(simdjson::NUMBER_ERROR);
  }
};

}  // namespace heddle::detail
