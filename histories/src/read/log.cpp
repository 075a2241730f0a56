#include "read/log.hpp"

#include <algorithm>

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
  const char* const end = text.data() + text.size();
  const char* at = text.data();
  while (at != end && (*at > ' ' || !is_space(*at))) ++at;
  const std::string_view word = text.substr(0, static_cast<std::size_t>(at - text.data()));
  while (at != end && is_space(*at)) ++at;
  text = {at, end};
  return word;
}

bool is_type(std::string_view word) {
  return word == ":invoke" || word == ":ok" || word == ":fail" || word == ":info";
}

// Where the message starts, if the line is from one of these loggers.
std::size_t message_start(std::string_view line, std::initializer_list<std::string_view> loggers = {
                                                     "jepsen.util", "jepsen.print"}) {
  for (const std::string_view logger : loggers) {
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

// Whether `cut` could be the start of a line like `whole`, at another time.
bool starts_like(std::string_view whole, std::string_view cut) {
  const auto alike = [](char x, char y) {
    return x == y || (x >= '0' && x <= '9' && y >= '0' && y <= '9');
  };
  return cut.size() <= whole.size() && std::equal(cut.begin(), cut.end(), whole.begin(), alike);
}

}  // namespace

// Returns false if the text does not even start like an event.
bool LogReader::add_event(std::string_view text, std::size_t line, JepsenBuilder& builder) {
  const std::string_view process = take_word(text);
  const std::string_view type = take_word(text);
  const std::optional<Value> number = parse_integer(process);
  if (!is_type(type) && !(number && (type.empty() || type.starts_with(':')))) return false;

  event_.start(line);
  event_.process.present = may_run_on_ = true;
  event_.process.value = number ? *number : Value(process.substr(process[0] == ':' ? 1 : 0));
  if (!JepsenBuilder::is_nemesis(event_.process.value) &&
      (number || type != ":info" || text.starts_with(':'))) {
    const std::string_view f = take_word(text);
    if (!f.starts_with(':')) throw HistoryError(line, "this event is cut short or has no :f");
    event_.type = type.substr(1);
    event_.f = f.substr(1);
    try {
      if (type == ":invoke" || type == ":ok") {
        EdnParser parser(text, line);
        parser.value(event_);
        may_run_on_ = !trim_front(text.substr(parser.offset())).empty();
      }
    } catch (const EdnParser::Cut&) {
      throw HistoryError(line, "this event is cut short");
    }
  } else {
    event_.type = "info";
  }
  builder.add(event_);
  return true;
}

void LogReader::read(std::string_view text, std::size_t line, bool terminated) {
  const std::size_t start = message_start(text);
  if (start != npos && add_event(text.substr(start), line, *logged_)) {
    if (prefix_.size() != start) prefix_ = text.substr(0, start);
    return;
  }
  // The second is the logger's line, ending where its message should begin.
  if ((!terminated && starts_like(prefix_, text)) || (has_logged() && start == text.size())) {
    throw HistoryError(line, "this line is cut short");
  }
  if (text.find('\0') != npos) throw HistoryError(line, "this line holds binary data");
  pulse_.beat(0);
  if (!has_logged()) return read_bare(text, line);
  if (const std::size_t said = message_start(text, {"jepsen.core"}); said != npos) {
    end_run_at(text.substr(said));
  }
}

void LogReader::read_bare(std::string_view text, std::size_t line) {
  if (bare_error_) return;
  try {
    if (add_event(text, line, bare_)) return;
    // An error's text may run over several lines, but an event that has lost its start is none.
    std::string_view rest = text;
    if (may_run_on_ && !is_type(take_word(rest)) && text.find("\t:") == npos) return;
    throw HistoryError(line, (bare_.empty() ? "no operations were understood: " : "") +
                                 brief(text) + " is not JSON, EDN or an event of a Jepsen log");
  } catch (const HistoryError&) {
    bare_error_ = std::current_exception();
  }
}

void LogReader::read_message(std::string_view logger, std::string_view message, std::size_t line) {
  pulse_.beat(0);
  if (logger == "jepsen.util" || logger == "jepsen.print") {
    add_event(trim_front(message), line, *logged_);
  } else if (logger == "jepsen.core") {
    end_run_at(message);
  }
}

// A run that crashed has no last line, and older versions write no first.
void LogReader::end_run_at(std::string_view message) {
  if (logged_->empty()) return;
  if (!message.starts_with("Running test") && !message.starts_with("Run complete")) return;
  runs_.push_back(logged_->finish());
  logged_.emplace(pulse_.options());
}

Runs LogReader::finish() {
  if (!logged_->empty()) runs_.push_back(logged_->finish());
  // The nemesis alone makes no run.
  for (std::size_t i = runs_.size(); i-- > 0 && runs_.size() > 1;) {
    const History& run = runs_[i].history;
    if (run.empty() && run.failed().empty())
      runs_.erase(runs_.begin() + static_cast<std::ptrdiff_t>(i));
  }
  if (!runs_.empty()) return std::move(runs_);
  if (bare_error_) std::rethrow_exception(bare_error_);
  if (bare_.empty()) throw HistoryError(1, "no operations were understood: the log has no events");
  return one_run(bare_.finish());
}

Runs read_log(Source& source, const ReadOptions& options) {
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
