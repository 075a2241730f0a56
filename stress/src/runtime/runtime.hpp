// What the hooks call when the code under test runs on a simulated thread. It joins the scheduler,
// the memory and its watcher. There is one in each worker.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <optional>
#include <utility>
#include <vector>

#include "core/call_tree.hpp"
#include "core/coverage.hpp"
#include "detectors/detectors.hpp"
#include "memory/footprint.hpp"
#include "memory/origin.hpp"
#include "mutation/census.hpp"
#include "runtime/enumerator.hpp"
#include "runtime/locks.hpp"
#include "runtime/scheduler.hpp"
#include "runtime/threads.hpp"
#include "runtime/weak.hpp"

namespace heddle::detail {

// An atomic operation that has just been carried out.
struct AtomicEffect {
  StepKind kind;
  const char* verb;
  std::uintptr_t address;
  std::size_t size;
  Order order;
  const void* seen;                // what was there before
  const void* written;             // null if it wrote nothing
  const void* expected = nullptr;  // for a CAS
};

// The `index`th 8 bytes of a value of any size.
inline std::uint64_t word_of(const void* value, std::size_t size, std::size_t index = 0) {
  std::uint64_t word = 0;
  const auto* const bytes = static_cast<const char*>(value) + 8 * index;
  if (size > 8 * index) std::memcpy(&word, bytes, size - 8 * index < 8 ? size - 8 * index : 8);
  return word;
}

class Runtime {
 public:
  struct Settings {
    Scheduler::Settings scheduler;
    Watching watching;
    AtomicSites* sites = nullptr;  // for --mutate
    Mutation mutation;
  };

  explicit Runtime(const Settings& settings);

  void begin(const Environment& environment, unsigned given_threads, bool trace);

  // From here on threads run side by side: the chooser picks among them, and their order is
  // tracked.
  void diverge();
  void converge();  // they no longer do, and all that they did is over
  [[nodiscard]] std::uint64_t diverged_at() const { return diverged_at_; }  // the step count then
  void branch(Thread& parent, const Thread& child);

  // Every thread leaves what it is doing, with no unwinding.
  void abandon();

  // What the live threads hold in their frames and their storage.
  std::vector<Range> memory_of_threads();

  // Some words on one thread's stack that another has written lately; the rest are 0.
  [[nodiscard]] std::span<const std::uintptr_t> shared_locals() const { return shared_locals_; }

  // Whether anything outside the threads' own memory differs from before the first execution.
  [[nodiscard]] bool left_a_mark() const {
    return marked_ || heap.live_blocks() != 0 || !mappings.empty();
  }
  void leave_mark() { marked_ = true; }
  void cannot_rewind() const {
    if (origin != nullptr) origin->spoil();
  }
  void rewind();  // once `origin` has been restored

  // The yield point before an atomic operation, a lock, or the like.
  void step(Thread& thread, StepKind kind, std::uintptr_t address = 0) {
    thread.yielded = true;
    if (polls_) watcher.poll();
    tracer.locate(thread);
    scheduler.yield(thread, {kind, address});
    if (coverage != nullptr) coverage->step(thread, kind, address, scheduler.side_by_side());
  }

  // Checks that a lock or an atomic still exists.
  void touch(const Thread& thread, std::uintptr_t address) { detectors.touch(thread, address); }

  // The same for a lock or the like, whose use races with its construction and destruction.
  void use(const Thread& thread, std::uintptr_t address) {
    touch(thread, address);
    watcher.use(thread, address, false);
  }

  // The step and the check before an atomic operation.
  void await_turn(Thread& thread, StepKind kind, std::uintptr_t address);

  // Whether `choose` has to follow that. It may weaken the orders, and gives the value that the
  // operation finds; if that is not the latest, `weak.early()` says so.
  [[nodiscard, gnu::always_inline]] bool on_record() const { return on_record_; }
  Uint128 choose(const Thread& thread, Intent& intent, Uint128 latest);

  // Every atomic operation then passes through here, with its memory order.
  [[gnu::always_inline]] void did(Thread& thread, const AtomicEffect& effect) {
    if (on_record_) return did_on_record(thread, AtomicEffect(effect));
    account_for(thread, effect, true);
  }
  void fence(Thread& thread, Order how);

  // Called between the read and the write of a CAS or a read-modify-write.
  void split_if_mutated(Thread& thread, std::uintptr_t address) {
    if (!census_ || census_->mutation_at(thread) != Mutation::split) return;
    step(thread, StepKind::store, address);
    touch(thread, address);
  }

  // The order that a lock, or anything else that an address stands for, puts threads in.
  void acquire(const Thread& thread, std::uintptr_t address) {
    watcher.acquire(thread.id, address);
    weak.acquire(thread, address);
  }
  void release(const Thread& thread, std::uintptr_t address) {
    watcher.release(thread.id, address);
    weak.release(thread, address);
  }

  // The same for the ends of threads and of stages, which no operation on an object stands for.
  void signal(Thread& thread, std::uintptr_t address) {
    if (Enumerator* const proof = enumerating()) proof->signal(thread, address);
    release(thread, address);
  }
  void receive(Thread& thread, std::uintptr_t address) {
    if (Enumerator* const proof = enumerating()) proof->receive(thread, address);
    acquire(thread, address);
  }

  // In a proof, once threads have parted; otherwise null.
  [[nodiscard]] Enumerator* enumerating() const {
    return enumerator != nullptr && enumerator->on() ? enumerator : nullptr;
  }

  // The code asks for a random number.
  Rng& coins(Thread& thread) const {
    if (enumerator != nullptr) enumerator->draw_random(thread);
    return thread.coins;
  }

  // Time passes for a thread that sleeps, or whose wait times out.
  void sleep_until(Thread& thread, Nanoseconds time) {
    if (enumerating() == nullptr) return scheduler.pass_time_until(time);
    thread.asleep_until = std::max(thread.asleep_until, time);
  }

  // The short way for a plain access, which calls nothing and so is safe with the hooks on. Returns
  // false if `plain` has to follow.
  [[gnu::always_inline]] bool passes_by(Thread& thread, const Access& access) {
    if (arena.contains(access.address) || thread.plain_accesses + 1 >= kPlainRun) return false;
    const bool own = thread.own_stacks.contains(access.address);
    if (!own && (access.kind != Access::read || fine_)) return false;
    if (!detectors.put_off(thread, access, own)) return false;
    ++thread.plain_accesses;
    return true;
  }
  template <Access::Kind kKind>
  void plain(std::uintptr_t address, std::size_t size);

  // A plain access that is part of an atomic operation's step, as a CAS's to `expected` is.
  void plain_within(Thread& thread, const Access& access) {
    const bool own = thread.own_stacks.contains(access.address);
    if (!own || !detectors.put_off(thread, access, true)) see_plain(thread, access);
  }

  // Whether a weak CAS fails, or a wait ends, for no reason this time.
  bool fails_spuriously(Thread& thread) {
    if (std::exchange(thread.failed_spuriously, false)) return false;
    const bool usual = spurious_ && thread.coins.one_in(3);
    return thread.failed_spuriously = chooser.ask(thread, Topic::spurious, 2, usual ? 1 : 0) != 0;
  }

  // Whether memory that is being given up is the next to be handed out.
  bool reuses(Thread& thread) { return chooser.ask(thread, Topic::reuse, 2, reuse_ ? 1 : 0) != 0; }

  // Null where the request is beyond the heap.
  void* allocate(Thread& thread, std::size_t size, std::size_t alignment);
  void free(Thread& thread, std::uintptr_t address);

  // `range` goes back to an allocator, this one or any other.
  void retire(const Thread& thread, Range range);

  Event* log(const Thread& thread, const char* verb, std::uintptr_t address = 0) {
    return tracer.log(thread, Event::Type::step, verb, address);
  }

  // Whether the entry and exit hooks keep `calls` up to date.
  [[nodiscard, gnu::always_inline]] bool follows_calls() const { return follows_calls_; }

  Chooser chooser;
  Scheduler scheduler;
  Threads threads{*this};
  Locks locks{*this};
  WeakMemory weak{*this};

  Heap heap;
  Mappings mappings;
  DeclaredBlocks declared;
  HappensBefore order;
  Enumerator* enumerator = nullptr;  // if this worker runs a proof
  Origin* origin = nullptr;          // if this worker can rewind
  Tracer tracer{heap, mappings, declared};
  CallTree calls;
  Footprint footprint;

  Detectors detectors;  // which the hooks for accesses tell directly
  Watcher& watcher;     // those, or the real sanitizer

 private:
  // A loop on a plain variable meets a yield point after this many accesses.
  static constexpr std::uint32_t kPlainRun = 4096;
  // Plain accesses stop being steps after this many, or a pass over a large table would look like
  // a livelock.
  static constexpr std::int64_t kMostFineSteps = 100'000;

  [[gnu::always_inline]] void account_for(Thread& thread, const AtomicEffect& effect,
                                          bool in_memory) {
    const std::uint64_t seen = word_of(effect.seen, effect.size);
    if (effect.written == nullptr)
      return did_read(thread, effect.address, effect.size, effect.order, seen);
    did_write(thread, effect.address, effect.size, effect.order, seen,
              effect.kind != StepKind::store);
    const bool same = effect.size <= 8 ? seen == word_of(effect.written, effect.size)
                                       : std::memcmp(effect.seen, effect.written, effect.size) == 0;
    if (!same && in_memory)
      did_change(thread, effect.address, effect.size, word_of(effect.written, effect.size));
  }
  void see_plain(Thread& thread, const Access& access);
  void did_read(Thread& thread, std::uintptr_t address, std::size_t size, Order how,
                std::uint64_t seen);
  void did_write(Thread& thread, std::uintptr_t address, std::size_t size, Order how,
                 std::uint64_t seen, bool reads);
  void did_change(Thread& thread, std::uintptr_t address, std::size_t size, std::uint64_t value);
  void wrote(const Thread& thread, std::uintptr_t address, std::size_t size, bool atomic);
  void plain_step(Thread& thread, std::uintptr_t address, std::size_t size, bool write);

  void did_on_record(Thread& thread, const AtomicEffect& effect);
  Event* trace(const Thread& thread, const AtomicEffect& effect);
  void take_census(const Thread& thread, const AtomicEffect& effect);

  std::optional<Census> census_;
  bool suppresses_;
  bool polls_;
  std::int64_t most_fine_steps_;
  std::int64_t fine_steps_ = 0;
  std::array<std::uintptr_t, 32> shared_locals_{};
  bool marked_ = false;
  bool reuse_ = false;
  std::uint64_t diverged_at_ = 0;
  bool on_record_ = false;  // for a trace, a census or weak memory
  bool follows_calls_ = false;
  bool spurious_ = false;
  bool fine_ = false;
};

extern constinit Runtime* runtime;

}  // namespace heddle::detail
