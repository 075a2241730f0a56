// Keeps a trace short enough to read.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "core/event.hpp"

namespace heddle::detail {

struct Line {
  std::uint64_t step = 0;
  ThreadId thread = 0;
  std::string text;  // indented, for a step inside a call
  std::string source;
  const Event* event = nullptr;
};

// With each run of rounds that repeat, even across threads, as one round and a count.
std::vector<Line> folded(const std::vector<Line>& lines);

// Without the middle of a long stretch in which a call runs undisturbed, or of a long trace.
std::vector<Line> shortened(const std::vector<Line>& lines);

}  // namespace heddle::detail
