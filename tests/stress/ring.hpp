// A ring for one producer and one consumer, whose data is atomic too.
#pragma once

#include <array>
#include <optional>

#include "support.hpp"

namespace support {

// Correct with release and acquire, but not linearizable in real time, nor sequentially consistent.
struct Ring {
  using enum std::memory_order;

  bool enqueue(long value) {
    const long end = tail.load(relaxed);
    if (end - head.load(acquire) == 2) return false;
    slots.at(static_cast<std::size_t>(end % 2)).store(value, relaxed);
    tail.store(end + 1, publish);
    return true;
  }
  std::optional<long> dequeue() {
    const long start = head.load(relaxed);
    if (start == tail.load(acquire)) return std::nullopt;
    const long value = slots.at(static_cast<std::size_t>(start % 2)).load(relaxed);
    head.store(start + 1, release);
    return value;
  }

  std::memory_order publish = release;
  Word head = 0, tail = 0;
  std::array<Word, 2> slots{};
};

inline heddle::Test<Ring> ring(std::memory_order publish) {
  return heddle::Test<Ring>("ring", heddle::models::Queue{.capacity = 2})
      .make([publish] { return std::make_unique<Ring>(publish); })
      .op("enqueue", &Ring::enqueue, heddle::OneThread{"producer"})
      .op("dequeue", &Ring::dequeue, heddle::OneThread{"consumer"});
}

}  // namespace support
