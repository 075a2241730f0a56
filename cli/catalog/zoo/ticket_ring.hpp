// A bounded queue for any number of threads. A call claims a ticket, and then waits until its
// slot's turn says that the call before it on that slot is done.
//
// Broken, `LaplessRing`: a turn only says "full" or "empty", and not for which lap. A call from the
// next lap can get ahead of one that is held up.
//
// Broken, `MisreadRing`: a dequeue reads the tail before the head. Both can move on in between, and
// it reports as empty a queue that never was.
#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <thread>

#include "catalog/zoo/specimen.hpp"

namespace heddle::catalog {

template <Build kTurns, Build kReads>
class TicketRing {
 public:
  static constexpr std::size_t kCapacity = 2;

  bool enqueue(std::int64_t value) {
    for (;;) {
      std::size_t tail = tail_;
      if (tail >= head_ + kCapacity) return false;
      if (!tail_.compare_exchange_strong(tail, tail + 1)) continue;
      Slot& slot = await(tail, 0);
      slot.value = value;
      slot.turn = turn(tail, 1);
      return true;
    }
  }

  std::optional<std::int64_t> dequeue() {
    for (;;) {
      std::size_t tail = kReads == Build::broken ? tail_.load() : 0;
      std::size_t head = head_;
      if (kReads == Build::sound) tail = tail_;
      if (head >= tail) return std::nullopt;
      if (!head_.compare_exchange_strong(head, head + 1)) continue;
      Slot& slot = await(head, 1);
      const std::int64_t value = slot.value;
      slot.turn = turn(head, 2);
      return value;
    }
  }

 private:
  struct Slot {
    std::atomic<std::size_t> turn;
    std::atomic<std::int64_t> value;
  };

  static std::size_t turn(std::size_t ticket, std::size_t phase) {
    return kTurns == Build::sound ? ticket / kCapacity * 2 + phase : phase % 2;
  }

  Slot& await(std::size_t ticket, std::size_t phase) {
    Slot& slot = slots_[ticket % kCapacity];
    while (slot.turn != turn(ticket, phase)) std::this_thread::yield();
    return slot;
  }

  std::atomic<std::size_t> head_ = 0;
  std::atomic<std::size_t> tail_ = 0;
  std::array<Slot, kCapacity> slots_{};
};

template <Build kBuild>
using LaplessRing = TicketRing<kBuild, Build::sound>;

template <Build kBuild>
using MisreadRing = TicketRing<Build::sound, kBuild>;

}  // namespace heddle::catalog
