#include "read/edn_parser.hpp"

#include <algorithm>
#include <array>

#include <heddle/histories/detail/text.hpp>

#include "read/literals.hpp"
#include "read/opaque.hpp"

namespace heddle::detail {
namespace {

constexpr std::array<bool, 256> ends_token = [] {
  std::array<bool, 256> table{};
  std::fill_n(table.begin(), ' ' + 1, true);
  for (const char c : std::string_view(",;\"()[]{}")) table[static_cast<unsigned char>(c)] = true;
  return table;
}();

bool is_digit(char c) { return c >= '0' && c <= '9'; }

}  // namespace

char EdnParser::peek() const {
  if (at_ == text_.size()) throw Cut{};
  return text_[at_];
}

void EdnParser::refuse(const std::string& cause) const {
  const std::string_view before = text_.substr(0, at_);
  throw HistoryError(
      line_ + static_cast<std::size_t>(std::count(before.begin(), before.end(), '\n')), cause);
}

bool EdnParser::skip_blank(unsigned depth) {
  while (at_ < text_.size()) {
    const char c = text_[at_];
    if (is_space(c) || c == ',') {
      ++at_;
    } else if (c == ';') {
      at_ = std::min(text_.find('\n', at_), text_.size());
    } else if (c == '#' && text_.substr(at_).starts_with("#_")) {
      at_ += 2;
      form(nullptr, depth + 1);
    } else {
      return true;
    }
  }
  return false;
}

std::string_view EdnParser::token() {
  const std::size_t start = at_;
  while (at_ < text_.size() && !ends_token[static_cast<unsigned char>(text_[at_])]) ++at_;
  if (at_ == start) refuse("unexpected " + brief(std::string(1, peek())));
  return text_.substr(start, at_ - start);
}

std::string_view EdnParser::quoted() {
  const std::size_t start = ++at_;
  while (true) {
    const std::size_t quote = text_.find('"', at_);
    if (quote == std::string_view::npos) throw Cut{};
    at_ = quote + 1;
    const std::size_t slashes = quote - 1 - text_.find_last_not_of('\\', quote - 1);
    if (slashes % 2 == 0) return text_.substr(start, quote - start);
  }
}

// A keyword, symbol or string, without its marks.
std::string_view EdnParser::name() {
  skip_blank();
  if (peek() == '"') return quoted();
  const std::string_view word = token();
  return word.substr(word.starts_with(':') ? 1 : 0);
}

void EdnParser::value(JepsenEvent& event) {
  event_ = &event;
  event.value.present = true;
  form(&event.value, 0);
}

void EdnParser::spell(std::string_view word, bool quoted) {
  if (word.size() <= 64) (quoted ? event_->strings : event_->keywords).push_back(word);
}

void EdnParser::form(Field* out, unsigned depth) {
  if (depth > deepest_nesting)
    refuse("nested more than " + std::to_string(deepest_nesting) + " deep");
  skip_blank(depth);
  switch (peek()) {
    case '[':
    case '(':
    case '{':
      return items(peek(), out, depth);
    case '#':
      return dispatch(out, depth);
    case '^':  // metadata, and then the form that it is about
      ++at_;
      form(nullptr, depth + 1);
      return form(out, depth + 1);
    case '"': {
      const std::string_view raw = quoted();
      if (out == nullptr) return;
      spell(raw, true);
      if (raw.find('\\') == std::string_view::npos) return void(out->value = raw);
      const auto text = unescape(raw);
      if (!text) out->unusable = "a string with a malformed escape";
      return void(out->value = text);
    }
    default:
      return atom(out);
  }
}

void EdnParser::atom(Field* out) {
  const std::size_t start = at_;
  // A character such as \( or \" may be one that ends other tokens.
  if (peek() == '\\' && (++at_, ends_token[static_cast<unsigned char>(peek())])) {
    ++at_;
  } else {
    token();
  }
  if (out == nullptr) return;
  std::string_view word = text_.substr(start, at_ - start);
  if (is_digit(word[0]) ||
      (word.size() > 1 && (word[0] == '-' || word[0] == '+') && is_digit(word[1]))) {
    if (word.ends_with('N') || word.ends_with('M')) word.remove_suffix(1);
    std::optional<Value> number = parse_number(word);
    if (!number) number = parse_ratio(word);
    if (!number) out->unusable = "a malformed number";
    out->value = std::move(number).value_or(nullptr);
  } else if (word == "nil") {
    out->value = nullptr;
  } else if (word == "true" || word == "false") {
    out->value = word == "true";
  } else {
    word.remove_prefix(word[0] == ':' || word[0] == '\\' ? 1 : 0);
    spell(word, false);
    out->value = word;
  }
}

void EdnParser::dispatch(Field* out, unsigned depth) {
  ++at_;
  if (peek() == '{') return items('#', out, depth);
  if (peek() == '"' || peek() == '(') return form(out, depth + 1);  // a pattern or a function
  if (peek() == '<') {                                              // an old unreadable object
    at_ = std::min(text_.find('>', at_), text_.size());
    at_ += peek() == '>' ? 1U : 0U;
    if (out != nullptr) out->unusable = "an object";
    return;
  }
  const std::string_view tag = token();
  if (tag[0] == ':' && out != nullptr) {  // #:a{:b 1} is {:a/b 1}, and not {:b 1}
    form(out, depth + 1);
    out->value = map_of(std::array{Value('#' + std::string(tag)), out->value});
  } else if (tag[0] != '#' && tag[0] != '\'') {
    form(out, depth + 1);
  } else if (out != nullptr) {
    if (tag[0] != '#') out->unusable = "a var";
    out->value = map_of(std::array{Value("#number"), Value(tag.substr(1))});  // as in ##Inf
  }
}

// A set's opener is '#'.
void EdnParser::items(char opener, Field* out, unsigned depth) {
  const char closer = opener == '[' ? ']' : opener == '(' ? ')' : '}';
  std::vector<Value> values;
  if (out != nullptr) values.reserve(4);
  for (++at_; skip_blank(depth), peek() != closer;) {
    form(out, depth + 1);
    if (out != nullptr) values.push_back(std::move(out->value));
  }
  ++at_;
  if (out == nullptr) return;
  if (opener == '#') std::sort(values.begin(), values.end());
  out->has_set |= opener == '#';
  if (opener == '{' && values.size() % 2 != 0) out->unusable = "a map with a key and no value";
  out->value = opener == '{' ? map_of(values) : Value(values);
}

void EdnParser::event(JepsenEvent& event) {
  event_ = &event;
  if (peek() == '#') {
    ++at_;
    token();
    skip_blank();
  }
  if (peek() != '{') refuse("expected an event such as {:process 0, :type :invoke, :f :read}");
  for (++at_; skip_blank(), peek() != '}';) {
    std::string_view key;
    if (peek() == ':') {
      key = token();
    } else {
      form(nullptr, 1);
    }
    Field* field = key == ":process" ? &event.process
                   : key == ":value" ? &event.value
                   : key == ":key"   ? &event.key
                                     : nullptr;
    std::string_view* word = key == ":type" ? &event.type : key == ":f" ? &event.f : nullptr;
    if ((field != nullptr && field->present) || (word != nullptr && !word->empty())) {
      refuse(std::string(key) + " is given twice");
    }
    skip_blank();
    if (field != nullptr) field->present = true;
    if (field == nullptr && word == nullptr && key != ":time" && key != ":index" && !key.empty()) {
      event.strays.push_back(key.substr(1));
    }
    // The nemesis may have anything for its :f.
    if (word != nullptr && (peek() == '"' || !ends_token[static_cast<unsigned char>(peek())])) {
      *word = name();
    } else {
      form(field, 1);
    }
  }
  ++at_;
}

}  // namespace heddle::detail
