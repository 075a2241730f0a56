// The blocks of allocators that the user has declared; see <heddle/stress/allocator.hpp>. They may
// lie anywhere, within a block of the heap too, but never overlap each other.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <map>

#include "core/event.hpp"
#include "core/layout.hpp"

namespace heddle::detail {

class DeclaredBlocks {
 public:
  struct Block {
    Range range;
    std::uint64_t serial = 0;
    bool live = true;
    ThreadId allocator = 0;
    ThreadId freer = 0;
    Stack allocated{};  // when tracing
    Stack freed{};
  };

  // An execution. As in the heap, what an earlier one freed is no longer watched.
  void begin() {
    if (!entered_) return;
    std::erase_if(blocks_, [](const auto& entry) { return !entry.second.live; });
    depths_ = {};
  }
  void rewind() {
    blocks_.clear();
    span_ = {};
  }

  // Takes the place of any that it overlaps.
  void add(Block block) {
    const Range range = block.range;
    if (block.serial == 0) block.serial = next_serial_++;
    while (const Block* const old = first_in(range)) blocks_.erase(old->range.end);
    span_ = blocks_.empty()
                ? range
                : Range{std::min(span_.begin, range.begin), std::max(span_.end, range.end)};
    blocks_.emplace(range.end, block);
  }

  // The memory that they were cut from has gone.
  void remove_within(Range range) {
    for (auto next = blocks_.upper_bound(range.begin);
         next != blocks_.end() && next->first <= range.end;) {
      next = next->second.range.begin >= range.begin ? blocks_.erase(next) : std::next(next);
    }
  }

  [[nodiscard]] const Block* first_in(Range range) const {
    const auto next = blocks_.upper_bound(range.begin);
    return next != blocks_.end() && next->second.range.begin < range.end ? &next->second : nullptr;
  }
  [[nodiscard]] const Block* find(std::uintptr_t address) const {
    return first_in({address, address + 1});
  }
  [[nodiscard, gnu::always_inline]] Range span() const { return span_; }  // they all lie in it

  // Whether the thread runs an allocator's own code.
  [[nodiscard]] bool in_allocator(ThreadId thread) const { return depths_[thread] > 0; }
  void count_calls(ThreadId thread, int change) {
    entered_ = true;
    depths_[thread] += change;
  }

 private:
  std::map<std::uintptr_t, Block> blocks_;  // by where they end
  Range span_;
  std::uint64_t next_serial_ = 1;
  std::array<int, kMaxThreads> depths_{};
  bool entered_ = false;  // some allocator has been declared
};

}  // namespace heddle::detail
