// Answers about code addresses. Reading debug information takes longer than a block of schedules,
// so all workers share what any of them has learnt.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>

#include "core/journal.hpp"
#include "core/rng.hpp"
#include "core/shared_memory.hpp"

namespace heddle::detail {

class CodeCache {
 public:
  // What `look_up()` gave for this address, which it is asked if that is not known.
  template <class LookUp>
  std::uint16_t at(std::uintptr_t code, LookUp look_up) {
    constexpr std::size_t kProbes = 8;
    std::atomic<std::uint64_t>* entry = nullptr;
    for (std::size_t i = 0; i < kProbes; ++i) {
      entry = &(*entries_)[(scramble(code) + i) % entries_->size()];
      const std::uint64_t known = entry->load();
      if (known >> 16 == code) return static_cast<std::uint16_t>(known);
      if (known == 0) break;
    }
    journal->beat();
    const std::uint16_t answer = look_up();
    entry->store(code << 16 | answer);
    return answer;
  }

 private:
  Shared<std::array<std::atomic<std::uint64_t>, 1 << 14>> entries_;  // an address, over its answer
};

}  // namespace heddle::detail
