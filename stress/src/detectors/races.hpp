// Data races: two accesses to a byte, one of them a write and one of them plain, with neither
// happening before the other. Happens-before is C++20's, memory orders, fences and release
// sequences included. Every access that could still race is kept, so none is missed for lack of
// room.
#pragma once

#include <array>
#include <functional>
#include <vector>

#include "detectors/clocks.hpp"
#include "detectors/detector.hpp"
#include "detectors/shadow.hpp"
#include "runtime/call_tree.hpp"
#include "runtime/layout.hpp"
#include "runtime/tracer.hpp"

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

  void see(const Thread& thread, const Access& access) override;

  // What atomic operations do to the order. A read-modify-write is a `load` and then a `modify`.
  void load(ThreadId thread, std::uintptr_t address, std::size_t size, Order order);
  void store(ThreadId thread, std::uintptr_t address, std::size_t size, Order order);
  void modify(ThreadId thread, std::uintptr_t address, std::size_t size, Order order);
  void fence(ThreadId thread, Order order);

  // The same for a lock, or anything else that an address stands for.
  void acquire(ThreadId thread, std::uintptr_t address) {
    load(thread, address, 1, Order::acquire);
  }
  void release(ThreadId thread, std::uintptr_t address) {
    modify(thread, address, 1, Order::release);
  }

  // Races in `range` are not reported, as an annotation in the code asks.
  void excuse(Range range);
  void forget_excuses_in(Range range);

 private:
  // An access to some bytes of a word, or what the atomic in those bytes publishes.
  struct Record {
    std::uint32_t next;
    std::uint32_t time;  // on its thread's own clock; for a publication, a `ClockId`
    std::uint8_t thread;
    std::uint8_t bytes;  // a mask
    Access::Kind kind;
    bool publication;
    Site site;
  };

  void see_word(const Thread& thread, Access::Kind kind, std::uint64_t word, std::uint8_t bytes);
  void see_free(const Thread& thread, const Access& access);
  void publish(ThreadId thread, std::uintptr_t address, std::size_t size, Order order, bool keep);
  bool happens_before(const Record& record, ThreadId thread);
  void report(const Thread& thread, Access::Kind kind, std::uintptr_t address,
              const Record& earlier) const;

  const CallTree& calls_;
  const Tracer& tracer_;
  Suppressed suppressed_;
  std::vector<Range> excused_;

  bool on_ = false;
  Clocks clocks_;
  std::array<ThreadClocks, kMaxThreads> threads_{};
  Shadow shadow_;                // the first of each word's records
  std::vector<Record> records_;  // 0 ends a list
};

}  // namespace heddle::detail
