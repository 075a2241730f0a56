// A traced weak execution as the memory model speaks of it: who read which store, and where each
// store went in its modification order.
#pragma once

#include <cstdint>

#include "core/event.hpp"
#include "core/step.hpp"

namespace heddle::detail {

inline constexpr std::size_t kMostNodes = 4096;

// Nodes are numbered from 1, as they ran.
struct Node {
  enum class Kind : std::uint8_t {
    initial,  // the value that a location had before
    load,
    store,
    modify,
    fence,
    acquire,  // these two for a lock, a thread's start or end, or a hand-over between calls
    release,
  };

  Kind kind = Kind::fence;
  Order order = Order::relaxed;
  bool unusual = false;  // it passed over a later store
  ThreadId thread = 0;
  std::uint32_t source = 0;   // the store that it read, or came straight after
  std::uintptr_t object = 0;  // that is acquired or released
  Stack stack{};              // empty where the code has no say in the order
};

}  // namespace heddle::detail
