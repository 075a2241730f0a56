// What comes of reading some text, in a form that tests can compare.
#pragma once

#include <heddle/histories/read.hpp>

#include "support/catch.hpp"

namespace heddle {

inline std::string replaced(std::string text, const std::string& from, const std::string& to) {
  for (std::size_t at = 0; (at = text.find(from, at)) != std::string::npos; at += to.size()) {
    text.replace(at, from.size(), to);
  }
  return text;
}

// The history, or the error, on one line.
inline std::string outcome(const std::string& text, const ReadOptions& options = {}) {
  try {
    const History history = parse_history(text, options);
    std::string all = history.parameters().contains("independent") ? "independent " : "";
    for (const Operation& op : history) {
      all += history.describe(op) + '@' + std::to_string(op.call_time()) + '-' +
             (op.pending() ? "" : std::to_string(op.return_time())) + ' ';
    }
    for (const Operation& op : history.failed()) all += "failed " + history.describe(op) + ' ';
    return all;
  } catch (const HistoryError& error) {
    return error.what();
  }
}

inline void refuses(const std::string& text, const std::string& message) {
  INFO(text.substr(0, 300));
  CHECK(outcome(text).substr(0, message.size()) == message);
}

inline std::string notes(const std::string& text) {
  std::string all;
  parse_history(text, {.on_note = [&](const std::string& note) { all += note + '\n'; }});
  return all;
}

// Two of Jepsen's events.
inline std::string op(const std::string& process, const std::string& f, const std::string& invoked,
                      const std::string& completed, const std::string& type = "ok") {
  const std::string start = "{:process " + process + " :f :" + f + " :type :";
  return start + "invoke :value " + invoked + "}\n" + start + type + " :value " + completed + "}\n";
}
inline std::string op(const std::string& f, const std::string& invoked,
                      const std::string& completed) {
  return op("0", f, invoked, completed);
}

}  // namespace heddle
