#include "commands/json_records.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <simdjson.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <heddle/histories/detail/source.hpp>
#include <heddle/histories/detail/text.hpp>
#include <heddle/histories/read.hpp>

#include "plan/subject.hpp"

namespace heddle::detail {

namespace {

// A byte that is not UTF-8 is written as an escape from \udc80 to \udcff, which the JSON parser
// refuses. So it passes through that as a character of a private plane, which nothing else uses.
constexpr std::string_view kStrayByte = "\\udc";
constexpr std::string_view kStandIn = "\xf4\x8f\xb2\x80";

std::string guarded(std::string_view text) {
  std::string result;
  for (bool after_high_half = false; !text.empty();) {
    const bool stray = text.starts_with(kStrayByte) && !after_high_half;
    const std::size_t length = stray                     ? kStrayByte.size()
                               : text.starts_with("\\u") ? 6
                               : text.front() == '\\'    ? 2
                                                         : 1;
    after_high_half = length == 6 && text.size() > 3 && (text[2] | 0x20) == 'd' &&
                      (text[3] | 0x20) <= 'b' && text[3] >= '8';
    result += stray ? kStandIn : text.substr(0, length);
    text.remove_prefix(std::min(length, text.size()));
  }
  return result;
}

std::string unguarded(std::string text) {
  for (std::size_t at = 0; (at = text.find(kStandIn, at)) != std::string::npos;) {
    text.replace(at, kStandIn.size(), kStrayByte);
  }
  return text;
}

}  // namespace

struct JsonRecords::State {
  explicit State(std::string name) : path(std::move(name)) {}
  ~State() {
    if (descriptor >= 0) close(descriptor);
  }
  State(const State&) = delete;
  State& operator=(const State&) = delete;

  [[noreturn]] void cannot_read() const {
    throw UsageError(fmt::format("{}: cannot read it: {}", printable(path), std::strerror(errno)));
  }

  std::size_t fetch(char* buffer, std::size_t size) const {
    const ssize_t count = read(descriptor, buffer, size);
    if (count < 0) cannot_read();
    return static_cast<std::size_t>(count);
  }

  // The length of the object at the start of the view, or 0 if the file ends inside it.
  std::size_t object_length() {
    std::size_t depth = 0;
    bool in_string = false;
    bool escaped = false;
    for (std::size_t i = 0; i < source->view().size() || source->more(); ++i) {
      const char c = source->view()[i];
      if (std::exchange(escaped, false)) continue;
      escaped = in_string && c == '\\';
      in_string = in_string != (c == '"');
      if (!in_string && (c == '{' || c == '[') && ++depth > deepest_nesting) refuse_nesting(line);
      if (!in_string && (c == '}' || c == ']') && --depth == 0) return i + 1;
    }
    return 0;
  }

  std::string path;
  int descriptor = -1;
  std::optional<Source> source;
  std::size_t line = 1;
  simdjson::dom::parser parser;
  simdjson::dom::object object;
};

JsonRecords::JsonRecords(const std::string& path) : state_(std::make_unique<State>(path)) {
  state_->descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (state_->descriptor < 0) state_->cannot_read();
}

JsonRecords::~JsonRecords() = default;

bool JsonRecords::next() {
  State& state = *state_;
  try {
    if (!state.source) {
      state.source.emplace([&state](char* to, std::size_t size) { return state.fetch(to, size); },
                           0);
    }
    if (!state.source->skip_space()) return false;
    state.line = state.source->line();
    if (state.source->view().front() != '{') refuse("a JSON object should start here");
    const std::size_t length = state.object_length();
    if (length == 0) refuse("the file ends in the middle of this object");
    const std::string text = guarded(state.source->view().substr(0, length));
    if (const auto error = state.parser.parse(text.data(), text.size()).get(state.object)) {
      refuse(fmt::format("not valid JSON: {}", simdjson::error_message(error)));
    }
    state.source->consume(length);
    return true;
  } catch (const HistoryError& error) {
    if (error.line() != 0) state.line = error.line();
    refuse(error.cause());
  }
}

bool JsonRecords::has(std::string_view field) const {
  return state_->object[field].error() == simdjson::SUCCESS;
}

Value JsonRecords::value(std::string_view field) const {
  if (!has(field)) refuse(fmt::format("\"{}\" is missing", field));
  try {
    return parse_value(unguarded(simdjson::minify(state_->object[field].value_unsafe())));
  } catch (const HistoryError& error) {
    refuse(fmt::format("in \"{}\": {}", field, error.cause()));
  }
}

std::string JsonRecords::text(std::string_view field) const {
  const Value item = value(field);
  if (!item.is_string()) refuse(field, "a string");
  return std::string(item.as_string());
}

std::vector<std::string> JsonRecords::texts(std::string_view field) const {
  const Value items = value(field);
  if (!items.is_array()) refuse(field, "an array of strings");
  std::vector<std::string> result;
  for (const Value& item : items.as_array()) {
    if (!item.is_string()) refuse(field, "an array of strings");
    result.emplace_back(item.as_string());
  }
  return result;
}

bool JsonRecords::flag(std::string_view field) const {
  const Value item = value(field);
  if (!item.is_bool()) refuse(field, "true or false");
  return item.as_bool();
}

void JsonRecords::each_in(std::string_view field, const std::function<void()>& visit) {
  const simdjson::dom::object outer = state_->object;
  simdjson::dom::array items;
  if (outer[field].get(items) != simdjson::SUCCESS) refuse(field, "an array of objects");
  for (const simdjson::dom::element item : items) {
    if (item.get(state_->object) != simdjson::SUCCESS) refuse(field, "an array of objects");
    visit();
  }
  state_->object = outer;
}

void JsonRecords::refuse(std::string_view cause) const {
  throw UsageError(fmt::format("{}: line {}: {}", printable(state_->path), state_->line, cause));
}

void JsonRecords::refuse(std::string_view field, std::string_view wanted) const {
  refuse(fmt::format("\"{}\" must hold {}", field, wanted));
}

}  // namespace heddle::detail
