// Reads histories: heddle's JSON Lines, and Jepsen's EDN, JSON and text logs. The format and the
// encoding are told from the content.
#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include <heddle/histories/history.hpp>

namespace heddle {

struct ReadOptions {
  // Every value of a Jepsen history is a [key value] pair. This is seen without being told where
  // reads are invoked with [key nil].
  bool independent = false;
  // Called now and then, also while a pipe stalls, with the number of operations so far and how
  // many bytes are about to be allocated at once. It may throw to stop the reading.
  std::function<void(std::size_t operations, std::size_t bytes)> on_progress = nullptr;
  // Told of anything that the file says and the history does not.
  std::function<void(const std::string& note)> on_note = nullptr;
  // Told where the header is, so that a complaint about its model can name the line.
  std::function<void(std::size_t line)> on_header = nullptr;
  // The opposite of `independent`: no value of a Jepsen history holds a key.
  bool one_object = false;
};

// Each throws HistoryError for what it cannot read or understand. The path "-" is standard input.
History load_history(const std::string& path, const ReadOptions& options = {});
History parse_history(std::string_view text, const ReadOptions& options = {});
Value parse_value(std::string_view json);

// A history for each run in a log. The functions above refuse a log that has several.
std::vector<History> load_histories(const std::string& path, const ReadOptions& options = {});

}  // namespace heddle
