// JSON: heddle's own records, Jepsen's events, or the records of Jepsen's log.
#include "read/json_records.hpp"
#include "read/json_values.hpp"
#include "read/log.hpp"
#include "read/plain_line.hpp"

namespace heddle::detail {
namespace {

class JsonReader {
 public:
  JsonReader(Source& source, const ReadOptions& options)
      : source_(source), native_(source, options), jepsen_(options), log_(options) {}

  Runs read() {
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
    if (is_log_) return log_.finish();
    return one_run(jepsen_.empty() ? Reading{native_.finish()} : jepsen_.finish());
  }

 private:
  // clang-format off
  enum Key : unsigned {
    thread, op, args, result, call, ret, heddle, process, type, f, value, key, message, logger, other
  };
  static constexpr std::array<std::string_view, other> key_names = {
    "thread", "op", "args", "result", "call", "return", "heddle", "process", "type", "f", "value",
    "key", "message", "logger_name"};
  // clang-format on

  bool read_plain_lines() {
    const std::size_t first = source_.line();
    while (jepsen_.empty() && !is_log_) {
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
    event_.start(record_.line = values_.line);
    words_[message] = words_[logger] = {};

    unsigned seen = 0;
    json::document document = parse(text);
    for (json::field field : document.get_object()) {
      const std::string_view spelling = JsonValues::raw_key(field);
      const auto name = static_cast<Key>(std::find(key_names.begin(), key_names.end(), spelling) -
                                         key_names.begin());
      if (name < message && (seen >> name & 1) != 0) {
        throw HistoryError(values_.line, "a field is given twice");
      }
      seen |= 1U << name;
      // Each format's fields are strays in the other.
      if (name > ret && name != key) record_.strays.push_back(spelling);
      if (name < process || name > key) event_.strays.push_back(spelling);
      read_field(name, field.value());
    }
    if (document.current_location().error() == simdjson::SUCCESS) {
      throw HistoryError(values_.line, "damaged JSON: there is more after the object");
    }

    const auto has = [&](Key name) { return (seen >> name & 1) != 0; };
    is_log_ |= has(message) && has(logger) && !has(op) && !has(f) && !has(heddle) &&
               native_.empty() && jepsen_.empty();
    if (is_log_ && has(message)) {
      return log_.read_message(words_[logger], words_[message], values_.line);
    }
    const bool is_operation = has(op) && (has(call) || !has(f));
    const bool is_event = !is_operation && !has(heddle) && !has(call) && (has(process) || has(f));
    if (is_log_ || (is_event ? !native_.empty() : !jepsen_.empty())) {
      throw HistoryError(values_.line, "Jepsen's events are mixed with other records");
    }
    if (is_event) return jepsen_.add(event_);
    record_.key = event_.key;
    if (is_operation || !has(heddle)) return native_.add(record_);
    read_header(text);
  }

  void read_field(Key name, json::value content) {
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
        return values_.read(content, event_.process);
      case value:
        return values_.read(content, event_.value);
      case key:
        return values_.read(content, event_.key);
      default:
        // Others are converted only to see that they are well formed.
        if (name == other || content.type() != json::json_type::string) {
          return void(values_.convert(content));
        }
    }
    const std::string_view word = words_[name] = values_.string(content, buffers_[name]);
    if (name == op) record_.op = word;
    if (name == type || name == f) {
      (name == type ? event_.type : event_.f) = word.substr(word.starts_with(':') ? 1 : 0);
    }
  }

  void read_args(json::value content) {
    if (content.type() == json::json_type::array) {
      for (json::value item : content.get_array()) record_.args.push_back(values_.convert(item, 2));
    } else if (Value bare = values_.convert(content); !bare.is_null()) {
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
  JsonValues values_;
  NativeRecord record_;
  JepsenEvent event_;
  std::array<std::string_view, other> words_;
  std::array<std::string, other> buffers_;
  NativeBuilder native_;
  JepsenBuilder jepsen_;
  LogReader log_;
  bool is_log_ = false;
};

}  // namespace

Runs read_json(Source& source, const ReadOptions& options) {
  return JsonReader(source, options).read();
}

Value read_json_value(std::string_view text) {
  // As the one item of an array, a scalar is parsed like any other value.
  const simdjson::padded_string padded('[' + std::string(text) + ']');
  Field field;
  try {
    json::parser parser;
    json::document document = parser.iterate(padded);
    JsonValues().read(document.get_value(), field);
    if (document.current_location().error() == simdjson::SUCCESS) field.value = Value::array({});
  } catch (const simdjson::simdjson_error&) {
    field.value = Value::array({});
  }
  const auto items = field.get(0, brief(text)).as_array();
  if (items.size() != 1) throw HistoryError(0, brief(text) + " is not one JSON value");
  return items[0];
}

}  // namespace heddle::detail
