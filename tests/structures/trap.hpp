// Lets a test throw or stall in the middle of an operation, at a chosen event of its own thread.
#pragma once

#include <cstdint>
#include <functional>
#include <utility>

namespace heddle::testing {

// A large allocation is one that a list of garbage soon needs, and a node does not.
enum class Event { allocation, large_allocation, copy, comparison };

// While it lives, it lets `skipped` events of its kind pass, and calls `action` at each later one.
class Trap {
 public:
  Trap(Event event, std::uint64_t skipped, std::function<void()> action)
      : event_(event), skipped_(skipped), action_(std::move(action)) {
    set = this;
  }
  Trap(const Trap&) = delete;
  Trap& operator=(const Trap&) = delete;
  ~Trap() { set = nullptr; }

  // For operator new, and for the keys, values and comparators of awkward.cpp.
  static void pass(Event event) {
    if (set == nullptr || set->event_ != event || set->seen_++ < set->skipped_) return;
    set->action_();
  }

 private:
  static inline thread_local Trap* set = nullptr;

  const Event event_;
  const std::uint64_t skipped_;
  const std::function<void()> action_;
  std::uint64_t seen_ = 0;
};

}  // namespace heddle::testing
