// Weak memory: which stores a load may read, and where in the modification order a store may go.
//
// The model is RC11 (Lahav et al., "Repairing Sequential Consistency in C/C++11", PLDI 2017) with
// C++20's release sequences. Each thread has a view, a vector clock of all that it may not ignore:
// what happens before it, what `seq_cst` fences have shown it, and what calls have handed over.
// Each store knows when each thread first saw it. An access may pass over the stores at the end of
// the modification order that nothing in its view has seen. Memory itself holds the last one.
//
// It cannot produce: load buffering, which RC11 forbids; a single order of `seq_cst` operations
// other than the one that they ran in; and any stale value where accesses of different sizes
// overlap, or of an atomic wider than 16 bytes. Those last show the thread everything.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "core/step.hpp"
#include "memory/clocks.hpp"
#include "memory/pool.hpp"
#include "memory/shadow.hpp"

namespace heddle::detail {

// An atomic operation that is about to be carried out.
struct Intent {
  StepKind kind;
  std::uintptr_t address;
  std::size_t size;
  Order order;
  Order failure;  // these two for a CAS
  Uint128 expected;

  // What it leaves, if it writes.
  [[nodiscard]] Uint128 written(Uint128 seen) const { return apply(operand, seen); }
  Uint128 (*apply)(const void* operand, Uint128 seen);
  const void* operand;
};

class Views {
 public:
  using StoreId = std::uint32_t;  // 0 is none

  struct Store {
    Uint128 value;
    std::uint64_t step;  // 0 for the value that was there before
    StoreId earlier;     // in the modification order
    ClockId clocks;      // when each thread first saw it, and then the view that it publishes
    ClockId tag;         // the user's: what it publishes to the race detector
    std::uint32_t node;  // the user's too
    bool modifies;       // it read the store before it, so nothing may come between them
  };

  // With `unordered`, it takes `seq_cst` for acquire and release, and another has to check the
  // rest.
  void start(unsigned threads, bool unordered);
  void stop() { on_ = false; }
  [[nodiscard]] bool on() const { return on_; }
  [[nodiscard]] bool full() const { return clocks_.entries() > std::size_t{1} << 24; }

  void branch(ThreadId parent, ThreadId child);
  void acquire(ThreadId thread, std::uintptr_t address);
  void release(ThreadId thread, std::uintptr_t address);
  void fence(ThreadId thread, Order order);
  void show_everything(ThreadId thread);

  // This memory is freed, so it has no older values any more.
  void forget(Range range) {
    if (on_ && range.size() != 0) forget_words(range, kNobody);
  }

  // Nor has it after a plain write. That counts as a release, which adds nothing unless a read
  // races with it, and then keeps a race that the user has let by from doing more than on any
  // processor.
  void overwrite(ThreadId thread, Range range) {
    if (on_ && range.size() != 0) forget_words(range, thread);
  }

  // The stores that the operation may read, or follow, the last first. None where sizes are mixed.
  // `latest` is what memory holds.
  std::span<const StoreId> sources(ThreadId thread, const Intent& intent, Uint128 latest);

  // Carries out that operation on one of those.
  void read(ThreadId thread, StoreId source, Order order);
  Store& write(ThreadId thread, StoreId source, Uint128 value, Order order, bool modifies);

  Store& operator[](StoreId id) { return stores_[id]; }
  [[nodiscard]] StoreId last() const { return locations_[location_].last; }
  [[nodiscard]] StoreId after(StoreId source) const;

 private:
  // Lane 0 of a clock counts the `seq_cst` stores; thread t has lane t + 1.
  struct Lane {
    ClockId view;
    ClockId fenced;    // its view at its last release fence
    ClockId observed;  // what its relaxed loads have read
    std::int32_t time;
  };

  struct Location {
    std::uint32_t next;  // in the same word
    StoreId last;
    std::uintptr_t address;
    std::uint8_t size;
    bool mixed;
  };

  void add_thread();
  void tick(ThreadId thread);
  void publish_in(Shadow::Cell& cell, ThreadId thread);
  void forget_words(Range range, ThreadId writer);
  void locate(const Intent& intent, Uint128 latest);
  std::uint32_t add_location(const Intent& intent);
  StoreId add_store(Uint128 value, StoreId earlier);
  void know_everything(ClockId clock);
  [[nodiscard]] bool binds(const Store& store, ThreadId thread, Order order) const;

  bool on_ = false;
  bool unordered_ = false;
  Clocks clocks_;
  std::array<Lane, kMaxThreads> lanes_{};
  unsigned threads_ = 0;
  ClockId fences_ = 0;  // all that any `seq_cst` fence so far had in view
  std::int32_t seq_cst_stores_ = 0;

  // In a cell, `atomics` is its first location, `plain` the clock of the locks in it, and `sole` a
  // wide location that starts in the word before.
  Shadow shadow_;
  Pool<Location> locations_;
  Pool<Store> stores_;
  std::uint32_t location_ = 0;  // of the operation in hand
  ClockId locks_ = 0;           // in its word
  std::array<StoreId, 16> sources_{};
};

}  // namespace heddle::detail
