// Locks, condition variables, barriers and plain waits, as simulated threads see them. Who holds
// what is kept here and not in the lock itself, so nothing stays locked from one execution to the
// next.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/layout.hpp"
#include "core/thread.hpp"
#include "runtime/enumerator.hpp"

namespace heddle::detail {

class Runtime;

struct Lock {
  enum class Mode : std::uint8_t { exclusive, recursive, checked, shared };

  std::uintptr_t address;
  const char* what;  // "mutex", ...
  Mode mode = Mode::exclusive;
  bool knows_owner = false;      // an unlock by another thread is an error, and not undefined
  bool knows_writer = false;     // a second lock by its writer is an error, and no deadlock
  bool prefers_writers = false;  // a reader waits behind a writer that waits
  bool robust = false;           // the end of its owner hands it on
};

// Each function is one step, or several if it has to wait. Results are as pthreads gives them.
class Locks {
 public:
  struct Hold {
    Lock lock;
    ThreadId thread;
    unsigned count;
    std::size_t stack;          // for `stack_of`
    bool orphan = false;        // its thread has ended
    bool inconsistent = false;  // it was taken over from such a thread
  };

  explicit Locks(Runtime& runtime) : runtime_(runtime) {}

  int lock(Thread& thread, const Lock& lock, Nanoseconds deadline = kNever);
  int unlock(Thread& thread, const Lock& lock);

  int wait(Thread& thread, std::uintptr_t condition, const Lock& mutex, Nanoseconds deadline);
  int notify(Thread& thread, std::uintptr_t condition, unsigned most);

  // Waits until `count` threads have come. Returns true for the last of them.
  bool meet(Thread& thread, std::uintptr_t barrier, unsigned count);

  // These are no steps. Making or destroying an object counts as a plain write to it.
  int make_consistent(const Thread& thread, std::uintptr_t mutex);
  void renew(Thread& thread, std::uintptr_t object, const char* what);
  [[nodiscard]] bool is_held(std::uintptr_t address) const;
  void owner_ends(const Thread& thread);

  // Parts of a step, for other kinds of waiting. `sleep_on` returns false at the deadline; `wake`
  // asks the chooser whom, of those whose masks share a bit with this, and returns how many it
  // woke.
  bool sleep_on(Thread& thread, const Wait& wait);
  unsigned wake(Thread& thread, std::uintptr_t object, unsigned most,
                std::uint64_t mask = kAnyWake);

  // Before a step reads or changes what is kept of an object. In a proof, that waits for its place
  // among the others on the object, and gives which waiter to wake. `state` is for an object that
  // keeps its own.
  std::uint32_t order(Thread& thread, const Use& use, std::uint32_t (*state)(std::uintptr_t) = {});

  // What a futex holds, with no wake-up between this and a `sleep_on` that follows.
  std::uint32_t check_futex(Thread& thread, const std::uint32_t* word);

  // Of the locks that a thread holds.
  [[nodiscard]] std::uint64_t digest(ThreadId thread) const;

  [[nodiscard]] std::span<const Hold> holds() const { return holds_; }
  [[nodiscard]] const Stack& stack_of(const Hold& hold) const { return stacks_[hold.stack]; }

  void forget(Range freed);
  void clear();

 private:
  [[nodiscard]] std::uint32_t state_of(std::uintptr_t object) const;
  bool doze(Thread& thread, const Wait& wait);
  void rouse(Thread& thread, const ThreadSet& waiters);
  int take(Thread& thread, const Lock& lock, Nanoseconds deadline, bool resumes = false);
  int await_free(Thread& thread, const Lock& lock, Nanoseconds deadline);
  int give_up(Thread& thread, const Lock& lock);
  Hold* own_hold(const Thread& thread, std::uintptr_t address);

  Runtime& runtime_;
  std::vector<Hold> holds_;
  std::vector<std::uintptr_t> queued_writers_;  // an entry for each, on locks that prefer them
  std::vector<std::uintptr_t> unrecoverable_;
  std::vector<std::uintptr_t> being_checked_;  // futexes
  std::vector<std::uintptr_t> odd_rounds_;     // the barriers that are in one
  std::vector<Stack> stacks_{Stack{}};         // where locks were taken, when tracing
};

}  // namespace heddle::detail
