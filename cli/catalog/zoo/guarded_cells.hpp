// Two registers whose value lies in a node, which a write replaces and then frees. A reader takes a
// slot and announces itself there, and the writer waits for those who could still hold the old
// node.
//
// Broken: no fence between the announcement and the reader's next look at the pointer. The writer
// may then miss the reader, while the reader misses the write.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>

#include "catalog/zoo/specimen.hpp"

namespace heddle::catalog {

class GuardedCell {
 public:
  GuardedCell() = default;
  ~GuardedCell() { delete node_.load(); }
  GuardedCell(const GuardedCell&) = delete;
  GuardedCell& operator=(const GuardedCell&) = delete;

 protected:
  static constexpr std::uintptr_t kFree = 0;

  std::atomic<std::uintptr_t>& announce(std::uintptr_t word) {
    for (;;) {
      for (std::atomic<std::uintptr_t>& slot : slots_) {
        // Acquires, so that a writer who sees this reader leave has seen the one before it too.
        std::uintptr_t free = kFree;
        if (slot.compare_exchange_strong(free, word, std::memory_order_acquire)) return slot;
      }
    }
  }

  template <class Holds>
  void await_readers(Holds may_hold_old_node) {
    std::atomic_thread_fence(std::memory_order_seq_cst);
    for (const std::atomic<std::uintptr_t>& slot : slots_) {
      while (may_hold_old_node(slot.load(std::memory_order_acquire))) {
      }
    }
  }

  std::atomic<const std::int64_t*> node_ = new std::int64_t(0);

 private:
  std::array<std::atomic<std::uintptr_t>, 3> slots_{};
};

// A reader announces the node that it is about to use (Michael, 2004).
template <Build kBuild>
class HazardCell : public GuardedCell {
 public:
  std::int64_t read() {
    for (;;) {
      const std::int64_t* const guess = node_.load(kRelaxed);
      std::atomic<std::uintptr_t>& slot = announce(reinterpret_cast<std::uintptr_t>(guess));
      fence_if_sound<kBuild>();
      const bool held = node_.load(std::memory_order_acquire) == guess;
      const std::int64_t value = held ? *guess : 0;
      slot.store(kFree, std::memory_order_release);
      if (held) return value;
    }
  }

  void write(std::int64_t value) {
    const std::int64_t* const old =
        node_.exchange(new std::int64_t(value), std::memory_order_acq_rel);
    await_readers(
        [&](std::uintptr_t word) { return word == reinterpret_cast<std::uintptr_t>(old); });
    delete old;
  }
};

// A reader announces the epoch that it started in (Fraser, 2004).
template <Build kBuild>
class EpochCell : public GuardedCell {
 public:
  std::int64_t read() {
    std::atomic<std::uintptr_t>& slot = announce(epoch_.load(std::memory_order_acquire));
    fence_if_sound<kBuild>();
    const std::int64_t value = *node_.load(std::memory_order_acquire);
    slot.store(kFree, std::memory_order_release);
    return value;
  }

  void write(std::int64_t value) {
    const std::int64_t* const old =
        node_.exchange(new std::int64_t(value), std::memory_order_acq_rel);
    const std::uintptr_t last = epoch_.fetch_add(1, std::memory_order_acq_rel);
    await_readers([&](std::uintptr_t word) { return word != kFree && word <= last; });
    delete old;
  }

 private:
  std::atomic<std::uintptr_t> epoch_ = 1;
};

}  // namespace heddle::catalog
