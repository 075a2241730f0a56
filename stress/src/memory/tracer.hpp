// Logs what each step did, and where. That is slow, so it is on only when a failure is run once
// more for its report.
#pragma once

#include <cstdint>
#include <map>
#include <set>
#include <unordered_map>
#include <utility>
#include <vector>

#include "core/access.hpp"
#include "core/event.hpp"
#include "core/thread.hpp"
#include "memory/declared_blocks.hpp"
#include "memory/heap.hpp"
#include "memory/mappings.hpp"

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

  Tracer(Heap& heap, const Mappings& mappings, const DeclaredBlocks& declared)
      : heap_(heap), mappings_(mappings), declared_(declared) {}

  void enable(bool on) { on_ = on; }
  [[nodiscard, gnu::always_inline]] bool on() const { return on_; }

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
  [[nodiscard]] Place block_at(std::uintptr_t address) const;

  // What the report needs to find the types of blocks, and the code that ran between two hooks.
  // These are called only while tracing, and with the hooks on.
  void accessed(const Access& access);
  void entered(std::uintptr_t code);

  void allocated(const Thread& thread, const Heap::Block& block);
  void freed(const Thread& thread, const Heap::Block& block);
  [[nodiscard]] const Life* life(const Heap::Block& block) const;

 private:
  void relocate(Thread& thread) const;
  [[nodiscard]] std::uint32_t local_at(ThreadId thread, std::uintptr_t address) const;
  void came_by(const Thread& thread, std::uintptr_t code, bool enters);
  Event* add(const Thread& thread, Event::Type type, const char* verb, std::uintptr_t address);

  Heap& heap_;
  const Mappings& mappings_;
  const DeclaredBlocks& declared_;
  bool on_ = false;
  std::unordered_map<std::uint64_t, Life> lives_;  // by serial number

  // Each thread's frames and storage, as they were when it last stopped.
  mutable std::map<ThreadId, std::vector<Local>> frames_;

  // So that nothing is written down twice.
  using Pair = std::pair<std::uint64_t, std::uint64_t>;
  mutable std::map<Pair, std::uint32_t> locals_;
  std::set<Pair> footsteps_;
  std::set<Pair> links_;
  std::unordered_map<std::uint32_t, unsigned> accesses_;  // by life
};

}  // namespace heddle::detail
