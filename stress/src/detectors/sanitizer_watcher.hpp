// The real ThreadSanitizer as the watcher of memory.
#pragma once

#include <array>
#include <cstdint>

#include "detectors/watcher.hpp"

namespace heddle::detail {

// There is one in each worker, which it lasts as long as.
Watcher& start_sanitizer_watcher(const Watching& watching);

struct SanitizerReport {
  struct Side {
    Stack stack;
    std::uintptr_t address;
    std::uint64_t system_thread;
    bool write;
    bool atomic;
  };
  const char* type;  // "data-race", ...
  unsigned count;
  std::array<Side, 2> sides;  // the later access first
};

// Called with the sanitizer's locks held, so the report is only put by, for `Watcher::poll`.
void put_by(const SanitizerReport& report);

}  // namespace heddle::detail
