// Cuts JSON text into its top-level objects, so that a file of any size is parsed in small pieces.
// They may be one to a line, or spread over lines, or the items of an array.
#pragma once

#include <string>

#include <heddle/histories/detail/text.hpp>
#include <heddle/histories/history.hpp>

#include <heddle/histories/detail/source.hpp>

namespace heddle::detail {

class JsonRecords {
 public:
  explicit JsonRecords(Source& source) : source_(source) {}

  // Moves the source to the start of the next record, if there is one.
  bool find_next() {
    source_.consume(length_, lines_);
    length_ = lines_ = 0;
    for (; source_.skip_space(); source_.consume(1, 0)) {
      const char c = source_.view()[0];
      if (c == '{') return true;
      if (c == (array_line_ == 0 ? '[' : ']')) {
        array_line_ = array_line_ == 0 ? source_.line() : 0;
      } else if (c != ',') {
        const std::string_view text = source_.view();
        throw HistoryError(source_.line(), "expected a JSON object, not " +
                                               brief(text.substr(0, text.find_first_of("\r\n"))));
      }
    }
    if (array_line_ == 0) return false;
    throw HistoryError(source_.line(), "the file is cut short: the array that starts on line " +
                                           std::to_string(array_line_) + " is never closed");
  }

  // The record's text, valid until find_next(). The source stays at its start until then.
  std::string_view take() {
    if (!fills_its_line()) scan();
    return source_.view().substr(0, length_);
  }

 private:
  // The usual case, which needs no scan: a line with one pair of braces, at its ends.
  bool fills_its_line() {
    std::string_view text = source_.view().substr(0, 4096);
    const std::size_t end = text.find('\n');
    if (end == std::string_view::npos) return false;
    text = text.substr(0, end);
    while (is_space(text.back()) || text.back() == ',') text.remove_suffix(1);
    if (text.back() != '}' || text.find('{', 1) != std::string_view::npos) return false;
    length_ = text.size();
    return true;
  }

  void scan() {
    unsigned depth = 0;
    bool in_string = false;
    bool escaped = false;
    do {
      if (length_ == source_.view().size() && !source_.more()) refuse_cut();
      const char c = source_.view()[length_++];
      if (c == '\n' && in_string) refuse_cut();
      if (c == '\n') ++lines_;
      if (in_string) {
        in_string = escaped || c != '"';
        escaped = !escaped && c == '\\';
      } else if (c == '"') {
        in_string = true;
      } else if (c == '{' || c == '[') {
        if (++depth > deepest_nesting) refuse_nesting(source_.line() + lines_);
      } else if (c == '}' || c == ']') {
        --depth;
      }
    } while (depth > 0);
  }

  [[noreturn]] void refuse_cut() const {
    throw HistoryError(source_.line(), "this line is cut short: its object is never closed");
  }

  Source& source_;
  std::size_t length_ = 0;  // of the last record
  std::size_t lines_ = 0;
  std::size_t array_line_ = 0;
};

}  // namespace heddle::detail
