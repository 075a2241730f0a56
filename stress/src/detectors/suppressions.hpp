// Matches call stacks against the texts that a user gave for races that they know of.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "core/code_cache.hpp"
#include "core/event.hpp"

namespace heddle::detail {

class Suppressions {
 public:
  explicit Suppressions(std::vector<std::string> patterns);

  [[nodiscard]] const std::vector<std::string>& patterns() const { return patterns_; }

  // Whether some frame has one of the texts in its function's name or its `file:line`.
  bool match(const Stack& stack);

 private:
  [[nodiscard]] bool look_up(std::uintptr_t code) const;

  std::vector<std::string> patterns_;
  CodeCache answers_;
};

}  // namespace heddle::detail
