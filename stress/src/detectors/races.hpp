// Data races: two accesses to a byte, one of them a write and one of them plain, with neither
// happening before the other. Happens-before is C++20's, memory orders, fences and release
// sequences included. Every access that could still race is kept, so none is missed for lack of
// room.
#pragma once

#include <array>
#include <functional>
#include <vector>

#include "core/call_tree.hpp"
#include "core/layout.hpp"
#include "detectors/backlog.hpp"
#include "detectors/detector.hpp"
#include "memory/clocks.hpp"
#include "memory/pool.hpp"
#include "memory/shadow.hpp"
#include "memory/tracer.hpp"

namespace heddle::detail {

class RaceDetector final : public Detector {
 public:
  // Whether the user has suppressed races that involve this stack. May be empty.
  using Suppressed = std::function<bool(const Stack&)>;

  RaceDetector(const CallTree& calls, const Tracer& tracer, Suppressed suppressed)
      : calls_(calls), tracer_(tracer), suppressed_(std::move(suppressed)) {}

  // Watches from now on. All that came earlier happens before all that follows.
  void start(unsigned threads);
  void stop() { on_ = false; }
  [[nodiscard]] bool on() const { return on_; }

  // A plain access, or a free.
  void see(const Thread& thread, const Access& access) override;

  // The short way for a plain access outside the heap. Returns false if `see` has to follow.
  [[gnu::always_inline]] bool put_off(const Thread& thread, const Access& access, bool own_stack) {
    return !on_ || thread.ignoring != 0 ||
           backlog_.put_off(thread, access, own_stack, time_of(thread.id));
  }

  // An atomic operation, and what it does to the order. A read-modify-write is a write that
  // `reads`.
  void see_atomic(const Thread& thread, const Access& access, bool reads, Order order);
  void fence(ThreadId thread, Order order);

  // The order that a lock makes, or anything else that an address stands for.
  void acquire(ThreadId thread, std::uintptr_t address);
  void release(ThreadId thread, std::uintptr_t address);

  // Races in `range` are not reported, as an annotation in the code asks.
  void excuse(Range range);
  void forget_excuses_in(Range range);

 private:
  // An access to some bytes of a word. The plain ones are kept, in a list for each word.
  struct Record {
    std::uint32_t next;
    std::int32_t time;  // on its thread's own clock
    std::uint8_t thread;
    std::uint8_t bytes;  // a mask
    Access::Kind kind;
    Site site;
  };

  // An atomic, or a word's part of a wide one. It has three clocks in a row: what it publishes, and
  // the time of each thread's last read and last write of it.
  struct Atomic {
    std::uint32_t next;
    ClockId clocks;
    std::uint8_t bytes;
  };

  [[nodiscard]] std::int32_t time_of(ThreadId thread) const { return threads_[thread].time; }
  void tick(ThreadId thread) {
    ++threads_[thread].time;
    clocks_.tick(threads_[thread].now, thread);
  }
  [[nodiscard]] Record record_of(const Thread& thread, Access::Kind kind,
                                 std::uint8_t bytes) const {
    return {0,    time_of(thread.id),           static_cast<std::uint8_t>(thread.id), bytes,
            kind, {thread.caller, thread.frame}};
  }
  [[nodiscard]] ClockId last_uses(ClockId atomic, Access::Kind kind) const {
    return clocks_.after(atomic, writes(kind) ? 2 : 1);
  }
  const Atomic& atomic_at(Shadow::Cell& cell, std::uint8_t bytes);
  void take_in(ClockId into, const Shadow::Cell& cell, std::uint8_t bytes);

  void catch_up_before(std::uintptr_t address);

  void see_word(const Record& access, std::uint64_t word);
  void see_any_atomic(const Thread& thread, std::uintptr_t address, std::size_t size,
                      Access::Kind kind, bool reads, Order order);
  void use_atomic(const Thread& thread, Access::Kind kind, ClockId atomic, bool reads, Order order);
  void see_free(const Thread& thread, Range range);
  void see_anywhere(const Thread& thread, std::uintptr_t address, std::size_t size,
                    Access::Kind kind);
  bool see_again(const Thread& thread, const Access& access);
  void check_plain(const Record& access, std::uint64_t word, const Shadow::Cell& cell) const;
  void check_atomics(const Record& access, std::uint64_t word, const Shadow::Cell& cell) const;
  [[nodiscard]] bool follows_plain(ThreadId thread, const Shadow::Cell& cell) const;
  [[nodiscard]] bool happens_before(const Record& record, ThreadId thread) const;
  void report(const Record& access, std::uint64_t word, const Record& earlier) const;

  const CallTree& calls_;
  const Tracer& tracer_;
  Suppressed suppressed_;
  std::vector<Range> excused_;

  bool on_ = false;
  Clocks clocks_;
  std::array<ThreadClocks, kMaxThreads> threads_{};
  unsigned thread_count_ = 0;
  Shadow shadow_;
  Pool<Record> records_;
  Pool<Atomic> atomics_;
  Pool<Site> use_sites_;  // for the entries of atomics' clocks
  Backlog backlog_;
};

}  // namespace heddle::detail
