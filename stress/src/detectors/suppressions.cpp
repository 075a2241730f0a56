#include "detectors/suppressions.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/journal.hpp"
#include "core/rng.hpp"
#include "core/symbols.hpp"

namespace heddle::detail {

bool Suppressions::look_up(std::uintptr_t code) const {
  journal->beat();
  return std::ranges::any_of(source_frames(code), [&](const SourceFrame& frame) {
    const std::string place = fmt::format("{}:{}", frame.file, frame.line);
    return std::ranges::any_of(patterns_, [&](const std::string& pattern) {
      return frame.function.find(pattern) != std::string::npos ||
             place.find(pattern) != std::string::npos;
    });
  });
}

bool Suppressions::match(const Stack& stack) {
  constexpr std::size_t kProbes = 8;
  return std::ranges::any_of(stack, [&](std::uintptr_t code) {
    if (code == 0) return false;
    std::atomic<std::uint64_t>* entry = nullptr;
    for (std::size_t i = 0; i < kProbes; ++i) {
      entry = &(*answers_)[(scramble(code) + i) % answers_->size()];
      const std::uint64_t answer = entry->load(std::memory_order_relaxed);
      if (answer >> 1 == code) return (answer & 1) != 0;
      if (answer == 0) break;
    }
    const bool matches = look_up(code);
    entry->store(code << 1 | (matches ? 1 : 0), std::memory_order_relaxed);
    return matches;
  });
}

}  // namespace heddle::detail
