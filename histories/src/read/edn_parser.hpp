// EDN, and the further forms that Clojure's printer puts in Jepsen's histories.
#pragma once

#include <string_view>

#include "read/jepsen.hpp"

namespace heddle::detail {

class EdnParser {
 public:
  // Thrown where the text ends inside a form. More of it may be on its way.
  struct Cut {};

  // `line` is that of the text's first character.
  EdnParser(std::string_view text, std::size_t line) : text_(text), line_(line) {}

  // Passes white space, commas, comments and discarded forms. Returns false at the end of the text.
  bool skip_blank(unsigned depth = 0);
  // Keywords, symbols and characters become strings; lists become arrays, and sets sorted arrays.
  void value(JepsenEvent& event);
  // A map, perhaps tagged. Its other fields may hold anything.
  void event(JepsenEvent& event);

  std::size_t offset() const { return at_; }

 private:
  char peek() const;
  [[noreturn]] void refuse(const std::string& cause) const;
  std::string_view token();
  std::string_view quoted();
  std::string_view name();
  // With a null `out`, these only pass over what they read.
  void form(Field* out, unsigned depth);
  void atom(Field* out);
  void dispatch(Field* out, unsigned depth);
  void items(char opener, Field* out, unsigned depth);
  void spell(std::string_view word, bool quoted);

  std::string_view text_;
  std::size_t at_ = 0;
  std::size_t line_;
  JepsenEvent* event_ = nullptr;
};

}  // namespace heddle::detail
