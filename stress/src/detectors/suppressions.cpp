#include "detectors/suppressions.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/symbols.hpp"

namespace heddle::detail {

Suppressions::Suppressions(std::vector<std::string> patterns) : patterns_(std::move(patterns)) {
  prepare_symbols();
}

bool Suppressions::look_up(std::uintptr_t code) const {
  return std::ranges::any_of(source_frames(code), [&](const SourceFrame& frame) {
    const std::string place = fmt::format("{}:{}", frame.file, frame.line);
    return std::ranges::any_of(patterns_, [&](const std::string& pattern) {
      return frame.function.find(pattern) != std::string::npos ||
             place.find(pattern) != std::string::npos;
    });
  });
}

bool Suppressions::match(const Stack& stack) {
  return std::ranges::any_of(stack, [&](std::uintptr_t code) {
    return code != 0 && answers_.at(code, [&] { return look_up(code); }) != 0;
  });
}

}  // namespace heddle::detail
