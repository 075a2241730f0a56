// All that a long part before has left: the heap, the globals and each thread's storage. Further
// schedules of the same start then begin at the parallel part, for the cost of copying it.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "plan/handles.hpp"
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

// The last checkpoint, and whether an execution may begin there.
class SharedStart {
 public:
  // What the runner itself had by then.
  struct Progress {
    ThreadSet threads;  // that had run
    void* object;
    std::uint64_t clock;
    std::int64_t held;
    std::array<Handles, kMaxScenarioThreads> handles;
  };

  // Plans of one number have the same part before. With 0, this one shares it with none.
  void share(std::uint64_t number) { number_ = number; }
  [[nodiscard]] bool is_shared() const { return number_ != 0; }

  // Restores the checkpoint for an execution that has just begun. Null if there is none for it.
  const Progress* resume(Runtime& state) const;

  // The execution has come through its part before, of so many calls.
  void keep(Runtime& state, const Progress& progress, std::size_t calls);

 private:
  struct Kept {
    std::uint64_t number;
    Environment environment;
    Checkpoint checkpoint;
    Progress progress;
  };

  std::uint64_t number_ = 0;
  std::optional<Kept> kept_;
};

}  // namespace heddle::detail
