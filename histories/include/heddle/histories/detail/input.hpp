// Reading in its parts, for a caller that decodes the bytes or weighs a doubtful reading.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include <heddle/histories/detail/source.hpp>
#include <heddle/histories/read.hpp>

namespace heddle::detail {

struct Input {
  Source::Fetch fetch;
  std::size_t size = 0;  // 0 if it is not known
};

// The path "-" is standard input. While a pipe has nothing to give, `waiting` is called every few
// milliseconds, and may throw.
Input open_input(const std::string& path, std::function<void()> waiting);

// One run of a test.
struct Reading {
  History history;
  // The history with independent keys, if the file could be meant that way too, and why it could.
  std::optional<History> keyed = std::nullopt;
  std::string doubt = {};
};

// Never empty.
std::vector<Reading> read_runs(Input input, const ReadOptions& options);

}  // namespace heddle::detail
