// Jepsen's text logs. An event is `process :type :f value`, after the name of the logger:
//
//   2016-03-01 12:00:01,002 INFO  jepsen.util - 3  :invoke  :cas  [1 4]
//
// Such a log also quotes events without the logger's name, in a checker's report. Those count only
// in a file that has nothing else, as history.txt does.
#include <algorithm>
#include <exception>

#include <heddle/histories/detail/text.hpp>

#include "read/edn_parser.hpp"
#include "read/literals.hpp"

namespace heddle::detail {
namespace {

constexpr std::size_t npos = std::string_view::npos;

std::string_view trim_front(std::string_view text) {
  while (!text.empty() && is_space(text[0])) text.remove_prefix(1);
  return text;
}

std::string_view take_word(std::string_view& text) {
  std::size_t length = 0;
  while (length < text.size() && !is_space(text[length])) ++length;
  const std::string_view word = text.substr(0, length);
  text = trim_front(text.substr(length));
  return word;
}

// Where the message starts, if the line is from the logger that Jepsen reports events to.
std::size_t message_start(std::string_view line) {
  for (const std::string_view logger : {"jepsen.util", "jepsen.print"}) {
    const std::size_t found = line.find(logger);
    if (found == npos) continue;
    std::string_view rest = line.substr(found + logger.size());
    if (rest.starts_with(':') || rest.starts_with(']')) rest.remove_prefix(1);
    rest = trim_front(rest);
    if (rest.starts_with('-') && (rest.size() == 1 || is_space(rest[1]))) rest.remove_prefix(1);
    return line.size() - trim_front(rest).size();
  }
  return npos;
}

// Returns false if the text does not even start like an event.
bool add_event(std::string_view text, std::size_t line, JepsenBuilder& builder) {
  const std::string_view process = take_word(text);
  const std::string_view type = take_word(text);
  const std::optional<Value> number = parse_integer(process);
  const bool typed = type == ":invoke" || type == ":ok" || type == ":fail" || type == ":info";
  if (!typed && !(number && (type.empty() || type.starts_with(':')))) return false;

  JepsenEvent event;
  event.line = line;
  event.process = {true, nullptr,
                   number ? *number : Value(process.substr(process[0] == ':' ? 1 : 0))};
  if (!JepsenBuilder::is_nemesis(event.process.value)) {
    const std::string_view f = take_word(text);
    const bool needs_value = type == ":invoke" || type == ":ok";
    if (!f.starts_with(':')) throw HistoryError(line, "this event is cut short or has no :f");
    event.type = type.substr(1);
    event.f = f.substr(1);
    try {
      if (needs_value) event.value = EdnParser(text, line).value();
    } catch (const EdnParser::Cut&) {
      throw HistoryError(line, "this event is cut short");
    }
  }
  builder.add(event);
  return true;
}

// Whether `cut` could be the start of a line like `whole`, at another time.
bool starts_like(std::string_view whole, std::string_view cut) {
  const auto alike = [](char x, char y) {
    return x == y || (x >= '0' && x <= '9' && y >= '0' && y <= '9');
  };
  return cut.size() <= whole.size() && std::equal(cut.begin(), cut.end(), whole.begin(), alike);
}

class LogReader {
 public:
  explicit LogReader(const ReadOptions& options)
      : logged_(options), bare_(options), pulse_(options) {}

  void read(std::string_view text, std::size_t line, bool terminated) {
    if (const std::size_t start = message_start(text);
        start != npos && add_event(text.substr(start), line, logged_)) {
      if (prefix_.size() != start) prefix_ = text.substr(0, start);
      return;
    }
    if (!terminated && starts_like(prefix_, text))
      throw HistoryError(line, "this line is cut short");
    if (text.find('\0') != npos) throw HistoryError(line, "this line holds binary data");
    if (logged_.empty()) pulse_.beat(0);
    if (!logged_.empty()) return refuse_if_damaged(text, line);
    if (bare_error_) return;
    try {
      if (!add_event(text, line, bare_)) {
        throw HistoryError(line, "no operations were understood: " + brief(text) +
                                     " is not JSON, EDN or an event of a Jepsen log");
      }
    } catch (const HistoryError&) {
      bare_error_ = std::current_exception();
    }
  }

  History finish() {
    if (!logged_.empty()) return logged_.finish();
    if (bare_error_) std::rethrow_exception(bare_error_);
    return bare_.finish();
  }

 private:
  // The logger's line, ending where its message should begin.
  void refuse_if_damaged(std::string_view text, std::size_t line) {
    pulse_.beat(0);
    if (message_start(text) == text.size()) throw HistoryError(line, "this line is cut short");
  }

  JepsenBuilder logged_;
  JepsenBuilder bare_;
  Pulse pulse_;
  std::exception_ptr bare_error_;
  std::string prefix_;  // of a recent event
};

}  // namespace

History read_log(Source& source, const ReadOptions& options) {
  LogReader reader(options);
  while (source.skip_space()) {
    std::size_t end = source.view().find('\n');
    while (end == npos && source.more()) end = source.view().find('\n');
    const std::string_view text = source.view().substr(0, end);
    reader.read(text, source.line(), end != npos);
    source.consume(text.size(), 0);
  }
  return reader.finish();
}

}  // namespace heddle::detail
