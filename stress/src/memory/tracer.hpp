// Logs what each step did, and where. That is slow, so it is on only when a failure is run once
// more for its report.
#pragma once

#include <cstdint>
#include <unordered_map>

#include "core/event.hpp"
#include "core/thread.hpp"
#include "memory/heap.hpp"

namespace heddle::detail {

// The calling thread's stack, from the frame that `code` lies in, outwards.
Stack unwind_from(std::uintptr_t code);

class Tracer {
 public:
  // Where a block was allocated and freed.
  struct Life {
    ThreadId allocator = 0;
    ThreadId freer = 0;
    Stack allocated{};
    Stack freed{};
  };

  explicit Tracer(Heap& heap) : heap_(heap) {}

  void enable(bool on) { on_ = on; }
  [[nodiscard]] bool on() const { return on_; }

  // Logs an event at the hook that `thread` is in. Null when tracing is off or the log is full.
  Event* log(const Thread& thread, Event::Type type, const char* verb, std::uintptr_t address = 0) {
    return on_ && !thread.muted ? add(thread, type, verb, address) : nullptr;
  }

  // Empty when tracing is off. Once the log is full, only the innermost frame.
  [[nodiscard]] Stack stack(std::uintptr_t caller) const;
  [[nodiscard]] Stack stack(const Thread& thread) const { return stack(thread.caller); }

  // Remembers where the thread stands, in case it is still there when the execution fails.
  void locate(Thread& thread) const {
    if (on_ && !thread.muted) relocate(thread);
  }

  [[nodiscard]] Place place(std::uint64_t word) const;

  void allocated(const Thread& thread, const Heap::Block& block);
  void freed(const Thread& thread, const Heap::Block& block);
  [[nodiscard]] const Life* life(const Heap::Block& block) const;

 private:
  static void relocate(Thread& thread);
  Event* add(const Thread& thread, Event::Type type, const char* verb, std::uintptr_t address);

  Heap& heap_;
  bool on_ = false;
  std::unordered_map<std::uint64_t, Life> lives_;  // by serial number
};

}  // namespace heddle::detail
