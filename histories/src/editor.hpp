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
  std::vector<Value>& thread_names() const { return history.thread_names_; }

  // Moves the last operation to the failed ones.
  void fail_last() const {
    history.failed_.push_back(std::move(history.operations_.back()));
    history.operations_.pop_back();
  }
};

}  // namespace heddle
