// Plain accesses that cannot be part of a race yet, and so are only written down.
//
// Most accesses outside the heap are a thread's to its own stack, or reads of constants. Those race
// with nothing until some other kind of access is made to a stack, or to the rest of memory. That
// is rare, and the race detector then catches up on the backlog first, so it misses nothing.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>

#include "core/access.hpp"
#include "core/layout.hpp"
#include "core/thread.hpp"

namespace heddle::detail {

class Backlog {
 public:
  struct Entry {
    std::uintptr_t address;
    std::uintptr_t code;
    std::uint32_t frame;
    std::int32_t time;  // on its thread's own clock
    std::uint32_t size;
    std::uint8_t thread;
    Access::Kind kind;
  };

  void reset() {
    size_ = 0;
    stacks_private_ = rest_constant_ = true;
  }

  // For an access to the thread's own stack, or a read of anything else outside the heap. Returns
  // false if it has to be checked now.
  [[gnu::always_inline]] bool put_off(const Thread& thread, const Access& access, bool own_stack,
                                      std::int32_t time) {
    const bool harmless =
        own_stack ? stacks_private_ : rest_constant_ && !stacks.contains(access.address);
    if (!harmless || size_ == entries_.size() || access.size > kLargest) return false;
    entries_[size_++] = {access.address,
                         thread.caller,
                         thread.frame,
                         time,
                         static_cast<std::uint32_t>(access.size),
                         static_cast<std::uint8_t>(thread.id),
                         access.kind};
    return true;
  }

  // An access outside the heap is about to be checked. Returns those that must be seen before it,
  // oldest first.
  std::span<const Entry> due_before(std::uintptr_t address) {
    bool& open = stacks.contains(address) ? stacks_private_ : rest_constant_;
    if (!std::exchange(open, false)) return {};
    return {entries_.data(), std::exchange(size_, 0)};
  }

 private:
  static constexpr std::size_t kLargest = 1 << 20;

  std::size_t size_ = 0;
  bool stacks_private_ = false;  // each has been used by its own thread alone
  bool rest_constant_ = false;   // nothing else outside the heap has been written
  std::array<Entry, 1 << 14> entries_;
};

}  // namespace heddle::detail
