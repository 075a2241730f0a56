// A detector is told what the code under test does to memory, and ends the execution with `fail` if
// that is wrong. To add one, derive from `Detector`, hide the members that it needs, and name it in
// detectors.hpp. Nothing here is virtual: most of it runs at every access.
#pragma once

#include <functional>
#include <span>

#include "core/access.hpp"
#include "core/call_tree.hpp"
#include "core/thread.hpp"
#include "memory/happens_before.hpp"
#include "memory/heap.hpp"
#include "memory/mappings.hpp"
#include "memory/tracer.hpp"

namespace heddle::detail {

// Which faults of memory count.
struct Watching {
  bool races = true;
  bool leaks = true;
  // Whether the user has suppressed races that involve this stack. May be empty.
  std::function<bool(const Stack&)> suppressed = nullptr;
};

// What a detector is built from.
struct Scene {
  Heap& heap;
  const Mappings& mappings;
  DeclaredBlocks& declared;
  HappensBefore& order;
  const Tracer& tracer;
  const CallTree& calls;
  const Watching& watching;
  const void* own_root;  // the global that leads to heddle's records
};

struct Detector {
  // `Scene::order` has just started, or has gained a thread.
  void diverge() {}
  void branch() {}

  // A plain access that lies outside the heap, and is a read or is on the thread's own stack.
  // Returns false if `see` has to follow. It runs with the hooks on, so it must call nothing.
  [[gnu::always_inline]] static bool put_off(const Thread&, const Access&, bool /*own_stack*/) {
    return true;
  }

  // Just before a plain access, or before memory goes back to any allocator.
  void see(const Thread&, const Access&) {}

  // Just before an atomic, a lock or the like is used.
  void touch(const Thread&, std::uintptr_t /*address*/) {}

  // Some bytes of a word, in an atomic operation; see `HappensBefore::operate`.
  void see_atomic(const Thread&, Access::Kind, std::uint64_t /*word*/, std::uint8_t /*bytes*/,
                  const Shadow::Cell&, ClockId) {}

  // A write outside the heap, the stacks and the program's globals.
  void written_elsewhere(Range) {}

  // A block has been allocated from the heap, by the code at `thread.caller`.
  void allocated(const Thread&, std::uintptr_t /*address*/) {}

  // A block of a declared allocator is given back a second time.
  void freed_again(const Thread&, std::uintptr_t /*address*/) {}

  // A library without hooks has left this word in a thread's key; and that thread has ended.
  void kept_by_library(std::uintptr_t /*word*/) {}
  void thread_ends() {}

  // An annotation in the code asks that races here be let off.
  void excuse(Range) {}

  // The execution is over. `waiting` is the memory of threads that are left waiting for ever.
  void end(std::span<const Range> /*waiting*/) {}

  // Memory is again as it was before the first execution.
  void rewind() {}

  // Whether it holds nothing that a rewind would lose.
  static bool is_blank() { return true; }
};

}  // namespace heddle::detail
