// All that a long part before has left: the heap, the globals and each thread's storage. Further
// schedules of the same start then begin at the parallel part, for the cost of copying it.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "runtime/runtime.hpp"

namespace heddle::detail {

class Checkpoint {
 public:
  // Between calls, with `threads` those that have run. Gives none if the code holds anything that
  // is not copied, such as a lock, a mapping or a thread of its own.
  static std::optional<Checkpoint> take(Runtime& state, const ThreadSet& threads,
                                        std::size_t calls);

  // Just after an execution has begun, in a worker that has been rewound.
  void restore(Runtime& state) const;

 private:
  struct Storage {
    ThreadId thread;
    std::vector<std::byte> bytes;
    std::vector<Thread::ExitHandler> exit_handlers;
    std::vector<void*> specific;
  };

  explicit Checkpoint(const Heap& heap) : heap_(heap) {}

  Heap::Image heap_;
  Origin::Changes globals_;
  DeclaredBlocks declared_;
  std::vector<Storage> storage_;
  std::vector<CallRecord> records_;
  std::vector<std::byte> values_;
  Nanoseconds now_ = 0;
};

}  // namespace heddle::detail
