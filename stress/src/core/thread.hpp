// A simulated thread, and how a hook finds out that it is running on one.
#pragma once

#include <csetjmp>
#include <cstdint>
#include <limits>
#include <vector>

#include "core/event.hpp"
#include "core/layout.hpp"
#include "core/rng.hpp"
#include "core/sanitizer.hpp"
#include "core/schedule.hpp"
#include "core/spin_watch.hpp"
#include "core/step.hpp"

namespace heddle::detail {

// Virtual time.
using Nanoseconds = std::int64_t;
inline constexpr Nanoseconds kSecond = 1'000'000'000;
inline constexpr Nanoseconds kNever = std::numeric_limits<Nanoseconds>::max();

// In place of a deadline: give up at once; and a time that is none, if it comes to waiting.
inline constexpr Nanoseconds kAtOnce = -1;
inline constexpr Nanoseconds kInvalidTime = -2;

// Whether a time-out is one that an ordinary stall could outlast.
constexpr bool is_brief(Nanoseconds wait) { return wait < kSecond * 9 / 10; }

inline constexpr std::uint64_t kAnyWake = ~std::uint64_t{0};

// What a blocked thread waits for.
struct Wait {
  const char* what = nullptr;  // "the mutex", ...; null while it waits for its turn in the scenario
  std::uintptr_t object = 0;
  Nanoseconds deadline = kNever;
  std::uint64_t mask = kAnyWake;  // a wake-up has to share a bit with it
};

struct Change {
  std::uintptr_t address = 0;  // 0 for none
  std::uint64_t value = 0;     // for an atomic, its first 8 bytes now
};

struct Thread {
  ThreadId id = 0;
  Range own_stacks;  // with its storage; empty if accesses to them are to be steps
  Range frames;      // the part of its stack that was in use when it last stopped
  Position position;
  Step next;
  std::uint64_t expected = 0;  // if that is a CAS: the first 8 bytes that it expects
  Change change;               // what its last step changed
  Rng coins;
  SpinWatch spin;

  // For proofs.
  std::uint32_t moves = 0;    // its steps, but those that depend on whether it had to wait
  std::uint32_t effects = 0;  // rises whenever it changes anything but its own stack and storage
  Nanoseconds asleep_until = 0;

  Wait wait;
  bool brief_wait = false;
  bool timed_out = false;
  bool muted = false;              // its steps are not logged, while a long loop runs out
  bool may_exit = false;           // with `pthread_exit`
  bool may_freeze = false;         // the environment names a place in its current call
  bool failed_spuriously = false;  // its last weak CAS did, so the next will not

  std::uintptr_t caller = 0;         // the return address of the hook that it is in
  std::uint32_t frame = 0;           // its innermost instrumented call, as a node of `CallTree`
  std::uint32_t plain_accesses = 0;  // since its last step
  std::uint32_t ignoring = 0;        // depth of annotations that hide accesses from races
  bool instrumented = false;         // the current call has run instrumented code
  bool yielded = false;              // ... has met an atomic, a lock or an explicit yield
  Stack stack{};                     // where it last yielded, when tracing

  struct ExitHandler {
    void (*function)(void*);
    void* argument;
  };
  std::vector<ExitHandler> exit_handlers;  // destructors of its thread_local objects
  std::vector<void*> specific;             // by pthread key

  std::jmp_buf abandon{};
};

// Set while the code under test runs on a simulated thread; null everywhere else, where the hooks
// do just what the program asked for.
extern constinit thread_local Thread* current [[gnu::tls_model("initial-exec")]];

// Turns the hooks off for a scope. Heddle's own code needs that even though it is not compiled
// with hooks: it allocates, and the linker may give it instrumented copies of inline functions.
class Inside {
 public:
  [[gnu::always_inline]] Inside() : thread_(current) {
    current = nullptr;
    if (sanitizer::present() && thread_ != nullptr) sanitizer::hide();
  }
  [[gnu::always_inline]] explicit Inside(const void* caller) : Inside() {
    thread_->caller = reinterpret_cast<std::uintptr_t>(caller);
  }
  [[gnu::always_inline]] ~Inside() {
    if (sanitizer::present() && thread_ != nullptr) sanitizer::show();
    current = thread_;
  }
  Inside(const Inside&) = delete;
  Inside& operator=(const Inside&) = delete;

  [[gnu::always_inline]] Thread& operator*() const { return *thread_; }
  [[gnu::always_inline]] Thread* operator->() const { return thread_; }

 private:
  Thread* thread_;
};

// Turns the hooks on again, to call the code under test.
class Outside {
 public:
  [[gnu::always_inline]] explicit Outside(Thread& thread) {
    sanitizer::show();
    current = &thread;
  }
  [[gnu::always_inline]] ~Outside() {
    current = nullptr;
    sanitizer::hide();
  }
  Outside(const Outside&) = delete;
  Outside& operator=(const Outside&) = delete;
};

}  // namespace heddle::detail
