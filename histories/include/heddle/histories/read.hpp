// Reads histories: heddle's JSON Lines, and Jepsen's EDN, JSON and text logs. The format and the
// encoding are told from the content.
#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <string_view>

#include <heddle/histories/history.hpp>

namespace heddle {

struct ReadOptions {
  // Every value of a Jepsen history is a [key value] pair. This is seen without being told where
  // reads are invoked with [key nil].
  bool independent = false;
  // Called now and then with the number of operations so far. It may throw to stop the reading.
  std::function<void(std::size_t operations)> on_progress = nullptr;
};

// Each throws HistoryError for what it cannot read or understand. The path "-" is standard input.
History load_history(const std::string& path, const ReadOptions& options = {});
History parse_history(std::string_view text, const ReadOptions& options = {});
Value parse_value(std::string_view json);

}  // namespace heddle
