// The events of an execution graph, as plain data that can pass from worker to worker.
#pragma once

#include <array>
#include <cstdint>

#include "core/step.hpp"
#include "core/thread_set.hpp"

namespace heddle::detail {

inline constexpr unsigned kProofThreads = 32;
inline constexpr std::size_t kMostActions = 8000;  // in one execution

// Actions are numbered from 1, in an order that they can run in. As a source, 0 is the value that
// was there before.
using ActionId = std::uint16_t;

// A read-modify-write is a read and a write, both `exclusive`. So is every use of a lock or the
// like, on a location of no size that stands for it.
struct Action {
  enum class Kind : std::uint8_t {
    read,
    write,
    fence,
    signal,   // the end of a thread, or of its part in a stage
    receive,  // follows its source, and all the signals before that
    begin,    // a thread's first, which follows its source
  };

  // What a write leaves, what a CAS expects, or the state that a lock was found in.
  Uint128 value = 0;
  std::uintptr_t address = 0;
  std::uint32_t stamp = 0;  // when the search added it
  std::uint32_t move = 0;   // of its thread, that it is part of
  ActionId source = 0;      // of an exclusive write too
  std::uint16_t location = 0;
  std::uint16_t place = 0;  // of a write: rises along the modification order
  std::uint8_t thread = 0;
  std::uint8_t size = 0;
  Kind kind = Kind::fence;
  StepKind step = StepKind::fence;
  Order order = Order::relaxed;
  Order success = Order::relaxed;  // these two of a CAS, whose order depends on what it reads
  Order failure = Order::relaxed;
  std::uint8_t answer = 0;  // which waiter a notification wakes
  bool exclusive : 1 = false;
  bool changes : 1 = false;  // a write, unless it puts back what it read
  bool pinned : 1 = false;   // it revisited a read, or has another answer than the first

  // Makes it a read of this write, which left `seen`.
  void read_from(ActionId write, Uint128 seen) {
    source = write;
    if (step != StepKind::cas) return;
    exclusive = seen == value;
    order = exclusive ? success : failure;
  }
};

// The first so many actions of each thread.
class Prefix {
 public:
  [[nodiscard]] int operator[](ThreadId thread) const { return parts_[thread / 8][thread % 8]; }
  void set(ThreadId thread, int count) {
    parts_[thread / 8][thread % 8] = static_cast<std::int16_t>(count);
  }
  void raise(ThreadId thread, int count) {
    if (count > (*this)[thread]) set(thread, count);
  }

  Prefix& operator|=(const Prefix& other) {
#pragma GCC unroll 4
    for (std::size_t i = 0; i < kParts; ++i)
      parts_[i] = parts_[i] > other.parts_[i] ? parts_[i] : other.parts_[i];
    return *this;
  }

  [[nodiscard]] bool within(const Prefix& other) const {
    Part beyond{};
#pragma GCC unroll 4
    for (std::size_t i = 0; i < kParts; ++i) beyond |= parts_[i] > other.parts_[i];
    return __builtin_bit_cast(Uint128, beyond) == 0;
  }

 private:
  using Part [[gnu::vector_size(16)]] = std::int16_t;
  static constexpr std::size_t kParts = kProofThreads / 8;

  Part parts_[kParts] = {};
};

}  // namespace heddle::detail
