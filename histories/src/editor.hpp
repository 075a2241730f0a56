// What the readers and the recorder may do to a History, and its users may not.
#pragma once

#include <algorithm>
#include <cstddef>
#include <limits>
#include <vector>

#include <heddle/histories/history.hpp>

namespace heddle {

struct HistoryEditor {
  History& history;

  // `json` must be the one spelling of its value.
  static Value opaque(std::string_view json) { return Value::box_text(Value::Kind::opaque, json); }

  void set_line(std::size_t index, std::size_t line) const {
    if (line > std::numeric_limits<std::uint32_t>::max())
      throw HistoryError(line, "too many lines");
    history.operations_[index].line_ = static_cast<std::uint32_t>(line);
  }
  void set_call_time(std::size_t index, Time time) const {
    history.operations_[index].call_ = time;
  }
  void set_return_time(std::size_t index, Time time) const {
    history.operations_[index].return_ = time;
  }
  void set_thread(std::size_t index, std::uint32_t thread) const {
    history.operations_[index].thread_ = thread;
  }
  void prepend_argument(std::size_t index, const Value& first) const {
    Operation& operation = history.operations_[index];
    std::vector<Value> args = {first};
    args.insert(args.end(), operation.args().begin(), operation.args().end());
    operation.set_args(args);
  }
  std::vector<Value>& thread_names() const { return history.thread_names_; }

  // Moves the last operation to the failed ones.
  void fail_last() const {
    history.failed_.push_back(std::move(history.operations_.back()));
    history.operations_.pop_back();
  }
};

}  // namespace heddle
