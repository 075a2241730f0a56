// Matches call stacks against the texts that a user gave for races that they know of.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <string>
#include <vector>

#include "core/event.hpp"
#include "core/shared_memory.hpp"

namespace heddle::detail {

class Suppressions {
 public:
  explicit Suppressions(std::vector<std::string> patterns) : patterns_(std::move(patterns)) {}

  [[nodiscard]] const std::vector<std::string>& patterns() const { return patterns_; }

  // Whether some frame has one of the texts in its function's name or its `file:line`.
  bool match(const Stack& stack);

 private:
  [[nodiscard]] bool look_up(std::uintptr_t code) const;

  // Reading debug information takes longer than a block of schedules, so workers share what they
  // learn: each entry is an address, shifted left, with the answer in its lowest bit.
  using Answers = std::array<std::atomic<std::uint64_t>, 1 << 13>;

  std::vector<std::string> patterns_;
  Shared<Answers> answers_;
};

}  // namespace heddle::detail
