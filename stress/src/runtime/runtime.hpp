// What the hooks call when the code under test runs on a simulated thread. It joins the scheduler,
// the heap and the detectors. There is one in each worker.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <optional>

#include "core/call_tree.hpp"
#include "detectors/freed_memory.hpp"
#include "detectors/leaks.hpp"
#include "detectors/races.hpp"
#include "memory/footprint.hpp"
#include "memory/heap.hpp"
#include "memory/tracer.hpp"
#include "mutation/census.hpp"
#include "runtime/locks.hpp"
#include "runtime/scheduler.hpp"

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
    RaceDetector::Suppressed suppressed;
    AtomicSites* sites = nullptr;  // for --mutate
    SiteId mutant = 0;
  };

  explicit Runtime(const Settings& settings);

  void begin(const Environment& environment, unsigned threads, bool trace);

  // The yield point before an atomic operation, a lock, or the like.
  void step(Thread& thread, StepKind kind, std::uintptr_t address = 0) {
    thread.yielded = true;
    if (sanitizer::present()) sanitizer::fail_on_report();
    tracer.locate(thread);
    scheduler.yield(thread, {kind, address});
  }

  // Checks that a lock or an atomic still exists.
  void touch(const Thread& thread, std::uintptr_t address) {
    freed.see(thread, {address, 1, Access::atomic_read});
  }

  // Both, before an atomic operation.
  void await_turn(Thread& thread, StepKind kind, std::uintptr_t address);

  // Every atomic operation passes through here, with its memory order.
  [[gnu::always_inline]] void did(Thread& thread, const AtomicEffect& effect) {
    if (on_record_) record(thread, AtomicEffect(effect));
    const std::uint64_t seen = word_of(effect.seen, effect.size);
    if (effect.written == nullptr)
      return did_read(thread, effect.address, effect.size, effect.order, seen);
    did_write(thread, effect.address, effect.size, effect.order, seen,
              effect.kind != StepKind::store);
    const bool same = effect.size <= 8 ? seen == word_of(effect.written, effect.size)
                                       : std::memcmp(effect.seen, effect.written, effect.size) == 0;
    if (!same)
      did_change(thread, effect.address, effect.size, word_of(effect.written, effect.size));
  }
  void fence(Thread& thread, Order order);

  // Called between the read and the write of a CAS or a read-modify-write.
  void split_if_mutated(Thread& thread, std::uintptr_t address) {
    if (!census_ || !census_->is_mutated(thread)) return;
    step(thread, StepKind::store, address);
    touch(thread, address);
  }

  // The order that a lock, or anything else that an address stands for, puts threads in.
  void acquire(const Thread& thread, std::uintptr_t address) {
    races.acquire(thread.id, address);
    sanitizer::acquire(address);
  }
  void release(const Thread& thread, std::uintptr_t address) {
    races.release(thread.id, address);
    sanitizer::release(address);
  }

  // The short way for a plain access, which calls nothing and so is safe with the hooks on. Returns
  // false if `plain` has to follow.
  [[gnu::always_inline]] bool passes_by(Thread& thread, const Access& access) {
    if (arena.contains(access.address) || thread.plain_accesses + 1 >= kPlainRun) return false;
    const bool own = thread.stacks.contains(access.address);
    if (!own && (access.kind != Access::read || fine_)) return false;
    if (!races.put_off(thread, access, own)) return false;
    ++thread.plain_accesses;
    return true;
  }
  template <Access::Kind kKind>
  void plain(std::uintptr_t address, std::size_t size);

  // Whether a weak CAS fails, or a wait ends, for no reason this time.
  bool fails_spuriously(Thread& thread) const {
    if (!spurious_) return false;
    thread.failed_spuriously = !thread.failed_spuriously && thread.coins.one_in(3);
    return thread.failed_spuriously;
  }

  // Null where the request is left to the C library.
  void* allocate(Thread& thread, std::size_t size, std::size_t alignment);
  void free(Thread& thread, std::uintptr_t address);

  // `range` goes back to an allocator, this one or any other.
  void retire(const Thread& thread, Range range);

  Event* log(const Thread& thread, const char* verb, std::uintptr_t address = 0) {
    return tracer.log(thread, Event::Type::step, verb, address);
  }

  // Whether the entry and exit hooks keep `calls` up to date.
  [[nodiscard, gnu::always_inline]] bool follows_calls() const { return follows_calls_; }

  Scheduler scheduler;
  Heap heap;
  Tracer tracer{heap};
  CallTree calls;
  Footprint footprint;
  Locks locks{*this};
  FreedMemoryDetector freed{heap, tracer};
  RaceDetector races;
  LeakDetector leaks;

 private:
  // A loop on a plain variable meets a yield point after this many accesses.
  static constexpr std::uint32_t kPlainRun = 4096;

  void did_read(Thread& thread, std::uintptr_t address, std::size_t size, Order order,
                std::uint64_t seen);
  void did_write(Thread& thread, std::uintptr_t address, std::size_t size, Order order,
                 std::uint64_t seen, bool reads);
  void did_change(Thread& thread, std::uintptr_t address, std::size_t size, std::uint64_t value);
  void wrote(std::uintptr_t address, std::size_t size, bool atomic);
  void plain_step(Thread& thread, std::uintptr_t address, std::size_t size, bool write);

  void record(const Thread& thread, const AtomicEffect& effect);
  void trace(const Thread& thread, const AtomicEffect& effect);
  void take_census(const Thread& thread, const AtomicEffect& effect);

  std::optional<Census> census_;
  bool suppresses_;
  bool on_record_ = false;  // for a trace or a census
  bool follows_calls_ = false;
  bool spurious_ = false;
  bool fine_ = false;
};

extern constinit Runtime* runtime;

}  // namespace heddle::detail
