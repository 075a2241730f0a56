// JSON: heddle's own records, or Jepsen's events.
#include <simdjson.h>

#include "read/jepsen.hpp"
#include "read/json_records.hpp"
#include "read/plain_line.hpp"

namespace heddle::detail {
namespace {

namespace json = simdjson::ondemand;
static_assert(Source::padding >= simdjson::SIMDJSON_PADDING);

// Turns simdjson's values into ours. Its own numbers would round times, and its own strings refuse
// the escapes that stand for stray bytes, so for those it gives us the text.
class Converter {
 public:
  std::size_t line = 0;

  static std::string_view token(json::value& value) {
    std::string_view text = value.raw_json_token();
    while (!text.empty() && is_space(text.back())) text.remove_suffix(1);
    return text;
  }

  // The view lasts as long as the record and `buffer` do.
  std::string_view string(json::value& value, std::string& buffer) const {
    const std::string_view quoted = token(value);
    const std::string_view raw = quoted.substr(1, quoted.size() - 2);
    if (raw.find('\\') == std::string_view::npos) return raw;
    auto text = unescape(raw);
    if (!text) throw HistoryError(line, "a string has a malformed escape");
    return buffer = std::move(*text);
  }

  Value convert(json::value value, const char*& unusable, unsigned depth = 1) const {
    if (depth > deepest_nesting) refuse_nesting(line);
    switch (value.type()) {
      case json::json_type::number:
        return number(value, unusable);
      case json::json_type::string: {
        std::string buffer;
        return string(value, buffer);
      }
      case json::json_type::array: {
        std::vector<Value> items;
        for (json::value item : value.get_array())
          items.push_back(convert(item, unusable, depth + 1));
        return items;
      }
      case json::json_type::object:
        for (json::field field : value.get_object()) convert(field.value(), unusable, depth + 1);
        unusable = "an object";
        return {};
      case json::json_type::boolean:
        return bool(value.get_bool());
      default:
        if (token(value) != "null") throw simdjson::simdjson_error(simdjson::N_ATOM_ERROR);
        return {};
    }
  }

  void read(json::value value, Field& field) const {
    field.present = true;
    field.value = convert(value, field.unusable);
  }

  void read(json::value value, NativeRecord::Moment& moment) const {
    moment.present = true;
    if (value.get_int64().get(moment.time) == simdjson::SUCCESS) return;
    std::string buffer;
    const bool quoted = value.type() == json::json_type::string;
    const std::string_view text = quoted ? string(value, buffer) : token(value);
    moment.present = quoted || text != "null";
    moment.plain = !moment.present;
    moment.exact = parse_fixed(text);
  }

 private:
  static Value number(json::value& value, const char*& unusable) {
    if (std::int64_t plain = 0; value.get_int64().get(plain) == simdjson::SUCCESS) return plain;
    const std::string_view text = token(value);
    if (auto integer = parse_integer(text)) return std::move(*integer);
    if (text.find_first_not_of("0123456789+-.eE") != std::string_view::npos) {
      throw simdjson::simdjson_error(simdjson::NUMBER_ERROR);
    }
    unusable = not_an_integer;
    return {};
  }
};

class JsonReader {
 public:
  JsonReader(Source& source, const ReadOptions& options)
      : source_(source), native_(source, options), jepsen_(options) {}

  History read() {
    JsonRecords records(source_);
    while (records.find_next()) {
      if (read_plain_lines()) continue;
      values_.line = source_.line();
      try {
        read_record(records.take());
      } catch (const simdjson::simdjson_error& error) {
        throw HistoryError(values_.line, error.error() == simdjson::UTF8_ERROR
                                             ? "the text is not UTF-8; save the file as UTF-8"
                                             : "damaged or cut JSON: " + std::string(error.what()));
      }
    }
    return jepsen_.empty() ? native_.finish() : jepsen_.finish();
  }

 private:
  enum Key : unsigned {
    thread,
    op,
    args,
    result,
    call,
    ret,
    heddle,
    process,
    type,
    f,
    value,
    key,
    other
  };

  static Key key_of(json::raw_json_string name) {
    const char* text = name.raw();
    const auto is = [&](std::string_view word) {
      return std::memcmp(text, word.data(), word.size()) == 0 && text[word.size()] == '"';
    };
    if (is("thread")) return thread;
    if (is("op")) return op;
    if (is("args")) return args;
    if (is("result")) return result;
    if (is("call")) return call;
    if (is("return")) return ret;
    if (is("heddle")) return heddle;
    if (is("process")) return process;
    if (is("type")) return type;
    if (is("f")) return f;
    if (is("value")) return value;
    return is("key") ? key : other;
  }

  bool read_plain_lines() {
    const std::size_t first = source_.line();
    while (jepsen_.empty()) {
      const std::size_t length = PlainLine::read(source_.view(), record_);
      if (length == 0) break;
      record_.line = source_.line();
      native_.add(record_);
      source_.consume(length, 1);
    }
    return source_.line() != first;
  }

  json::document parse(std::string_view text) {
    return parser_.iterate(text.data(), text.size(), text.size() + Source::padding);
  }

  void read_record(std::string_view text) {
    record_.clear();
    JepsenEvent event;
    record_.line = event.line = values_.line;

    unsigned seen = 0;
    json::document document = parse(text);
    for (json::field field : document.get_object()) {
      const Key name = key_of(field.key());
      if (name != other && (seen >> name & 1) != 0) {
        throw HistoryError(values_.line, "a field is given twice");
      }
      seen |= 1U << name;
      read_field(name, field.value(), event);
    }
    if (document.current_location().error() == simdjson::SUCCESS) {
      throw HistoryError(values_.line, "damaged JSON: there is more after the object");
    }

    const auto has = [&](Key name) { return (seen >> name & 1) != 0; };
    const bool is_operation = has(op) && (has(call) || !has(f));
    const bool is_event = !is_operation && !has(heddle) && !has(call) && (has(process) || has(f));
    if (is_event ? !native_.empty() : !jepsen_.empty()) {
      throw HistoryError(values_.line, "Jepsen's events are mixed with other records");
    }
    if (is_event) return jepsen_.add(event);
    if (is_operation || !has(heddle)) return native_.add(record_);
    read_header(text);
  }

  void read_field(Key name, json::value content, JepsenEvent& event) {
    const char* ignored = nullptr;
    switch (name) {
      case thread:
        return values_.read(content, record_.thread);
      case result:
        return values_.read(content, record_.result);
      case call:
        return values_.read(content, record_.call);
      case ret:
        return values_.read(content, record_.ret);
      case args:
        return read_args(content);
      case process:
        return values_.read(content, event.process);
      case value:
        return values_.read(content, event.value);
      case key:
        return values_.read(content, event.key);
      case op:
      case type:
      case f:
        if (content.type() == json::json_type::string) {
          const std::string_view word = values_.string(content, buffers_[name]);
          if (name == op) return void(record_.op = word);
          (name == type ? event.type : event.f) = word.substr(word.starts_with(':') ? 1 : 0);
          return;
        }
        [[fallthrough]];
      default:
        values_.convert(content, ignored);  // only to see that it is well formed
    }
  }

  void read_args(json::value content) {
    if (content.type() == json::json_type::array) {
      for (json::value item : content.get_array()) {
        record_.args.push_back(values_.convert(item, record_.args_unusable, 2));
      }
    } else if (Value bare = values_.convert(content, record_.args_unusable); !bare.is_null()) {
      record_.args.push_back(std::move(bare));
    }
  }

  void read_header(std::string_view text) {
    std::vector<std::pair<std::string, Field>> fields;
    json::document document = parse(text);
    for (json::field field : document.get_object()) {
      auto& [name, content] = fields.emplace_back(std::string_view(field.unescaped_key()), Field{});
      values_.read(field.value(), content);
    }
    native_.header(values_.line, std::move(fields));
  }

  Source& source_;
  json::parser parser_;
  Converter values_;
  NativeRecord record_;
  std::array<std::string, other> buffers_;
  NativeBuilder native_;
  JepsenBuilder jepsen_;
};

}  // namespace

History read_json(Source& source, const ReadOptions& options) {
  return JsonReader(source, options).read();
}

Value read_json_value(std::string_view text) {
  // As the one item of an array, a scalar is parsed like any other value.
  const simdjson::padded_string padded('[' + std::string(text) + ']');
  Field field;
  try {
    json::parser parser;
    json::document document = parser.iterate(padded);
    Converter().read(document.get_value(), field);
    if (document.current_location().error() == simdjson::SUCCESS) field.value = Value::array({});
  } catch (const simdjson::simdjson_error&) {
    field.value = Value::array({});
  }
  const auto items = field.get(0, brief(text)).as_array();
  if (items.size() != 1) throw HistoryError(0, brief(text) + " is not one JSON value");
  return items[0];
}

}  // namespace heddle::detail
