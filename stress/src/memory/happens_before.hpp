// C++20's happens-before between simulated threads: program order, memory orders, fences, release
// sequences, locks, and the starts and joins of threads. It judges nothing; detectors ask it.
#pragma once

#include <array>
#include <cstdint>
#include <utility>

#include "core/access.hpp"
#include "core/step.hpp"
#include "memory/clocks.hpp"
#include "memory/pool.hpp"
#include "memory/shadow.hpp"

namespace heddle::detail {

class HappensBefore {
 public:
  // An atomic, a word's part of a wide one, or what a lock at that address publishes.
  struct Atomic {
    std::uint32_t next;
    ClockId clocks;  // what it publishes; the next two are free for a detector's use
    std::uint8_t bytes;
    bool lock;  // no store to an atomic in the same bytes ends what this publishes
  };

  // Keeps track from now on. All that came earlier happens before all that follows.
  void start(unsigned threads);
  void stop() { on_ = false; }
  [[nodiscard]] bool on() const { return on_; }

  // `child` starts after all that `parent` has done. If an earlier thread had the same number, the
  // two count as one.
  void branch(ThreadId parent, ThreadId child);

  // On the thread's own clock.
  [[nodiscard]] std::int32_t time_of(ThreadId thread) const { return threads_[thread].time; }

  // Whether what `earlier` did at that time of its own happens before what `thread` does next.
  [[nodiscard]] bool precedes(ThreadId earlier, std::int32_t time, ThreadId thread) const {
    return time <= clocks_.get(threads_[thread].now, earlier);
  }

  // An atomic operation; a read-modify-write is a write that `reads`. For each word, calls
  // `observe(word, bytes, cell, clocks)` once it has acquired, and before it releases.
  template <class Observe>
  void operate(ThreadId thread, const Access& access, bool reads, Order order, Observe observe) {
    // The usual case: a word's only atomic, which has been used before.
    const Shadow::Cell* const cell = shadow_.find_near(access.address / 8);
    const std::uint8_t bytes = byte_mask(access.address % 8, access.size & 15);
    if (cell == nullptr || access.address % 8 + access.size > 8 || (cell->sole & 0xff) != bytes) {
      return operate_anywhere(thread, access.address, access.size, access.kind, reads, order,
                              observe);
    }
    const ClockId atomic = cell->sole >> 8;
    if (reads) clocks_.join(reader(thread, order), atomic);
    observe(access.address / 8, bytes, *cell, atomic);
    if (!writes(access.kind)) return;
    publish(thread, atomic, reads, order);
    if (releases(order)) tick(thread);
  }
  void fence(ThreadId thread, Order order);

  // The order that a lock makes, or anything else that an address stands for.
  void acquire(ThreadId thread, std::uintptr_t address);
  void release(ThreadId thread, std::uintptr_t address);

  // A copy of what the last store to an atomic publishes, for a stale read of it later; and putting
  // such a copy in its place.
  ClockId copy_published(Range atomic);
  void put_published(Range atomic, ClockId copy);

  // The next owner of this memory starts with a clean slate.
  void forget(Range range);

  // For detectors, which keep their own records in the same cells.
  Shadow& shadow() { return shadow_; }
  Clocks& clocks() { return clocks_; }
  [[nodiscard]] const Atomic& atomic(std::uint32_t number) const { return atomics_[number]; }
  [[nodiscard]] unsigned threads() const { return thread_count_; }

 private:
  // What one thread knows of the others.
  struct ThreadClocks {
    ClockId now;        // all that happens before its next access
    ClockId fenced;     // `now` at its last release fence: what its relaxed stores publish
    ClockId observed;   // what its relaxed loads have read: its next acquire fence takes this in
    std::int32_t time;  // its own entry in `now`
  };

  template <class Observe>
  [[gnu::noinline, gnu::flatten]] void operate_anywhere(ThreadId thread, std::uintptr_t address,
                                                        std::size_t size, Access::Kind kind,
                                                        bool reads, Order order, Observe observe) {
    each_word(address, size, [&](std::uint64_t word, std::uint8_t bytes) {
      Shadow::Cell& cell = shadow_[word];
      const ClockId atomic = atomic_at(cell, bytes, false);
      if (reads) take_in(reader(thread, order), cell, bytes);
      observe(word, bytes, cell, atomic);
      if (writes(kind)) publish(thread, atomic, reads, order);
    });
    if (writes(kind) && releases(order)) tick(thread);
  }

  [[nodiscard]] ClockId reader(ThreadId thread, Order order) const {
    return acquires(order) ? threads_[thread].now : threads_[thread].observed;
  }

  // A store ends the release sequence that was there; a read-modify-write carries it on.
  void publish(ThreadId thread, ClockId atomic, bool reads, Order order) {
    const ClockId published = releases(order) ? threads_[thread].now : threads_[thread].fenced;
    if (reads) {
      clocks_.join(atomic, published);
    } else {
      clocks_.copy(atomic, published);
    }
  }

  void tick(ThreadId thread) {
    ++threads_[thread].time;
    clocks_.tick(threads_[thread].now, thread);
  }
  void add_thread();
  ClockId atomic_at(Shadow::Cell& cell, std::uint8_t bytes, bool lock);
  void take_in(ClockId into, const Shadow::Cell& cell, std::uint8_t bytes);

  bool on_ = false;
  Clocks clocks_;
  std::array<ThreadClocks, kMaxThreads> threads_{};
  unsigned thread_count_ = 0;
  Shadow shadow_;
  Pool<Atomic> atomics_;
};

}  // namespace heddle::detail
