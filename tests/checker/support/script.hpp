// Writes a small history in one line for each operation.
#pragma once

#include <heddle/checker/check.hpp>

namespace heddle::testing {

struct Line {
  std::uint32_t thread;
  Time call;
  std::optional<Time> ret;
  const char* name;
  std::vector<Value> args = {};
  std::optional<Value> result = std::nullopt;
};

constexpr std::nullopt_t pending = std::nullopt;
inline const Value null;

inline History script(const std::vector<Line>& lines) {
  History history;
  for (const Line& line : lines) {
    history.add(line.thread, line.name, line.args, line.result, line.call, line.ret);
  }
  return history;
}

}  // namespace heddle::testing
