#include "memory/happens_before.hpp"

namespace heddle::detail {

void HappensBefore::start(unsigned threads) {
  on_ = true;
  shadow_.clear();
  atomics_.clear();
  clocks_.reset(threads);
  for (thread_count_ = 0; thread_count_ < threads;) add_thread();
}

void HappensBefore::add_thread() {
  const ClockId first = clocks_.make(3);
  threads_[thread_count_] = {first, first + 1, first + 2, 0};
  tick(thread_count_++);
}

void HappensBefore::branch(ThreadId parent, ThreadId child) {
  if (!on_) return;
  clocks_.make_room_for(child);
  while (thread_count_ <= child) add_thread();
  const ThreadClocks& own = threads_[child];
  clocks_.copy(own.now, threads_[parent].now);
  clocks_.set(own.now, child, own.time);
  clocks_.clear(own.fenced);
  clocks_.clear(own.observed);
  tick(child);
  tick(parent);
}

ClockId HappensBefore::atomic_at(Shadow::Cell& cell, std::uint8_t bytes, bool lock) {
  for (std::uint32_t i = cell.atomics; i != 0; i = atomics_[i].next) {
    if (atomics_[i].bytes == bytes && atomics_[i].lock == lock) return atomics_[i].clocks;
  }
  const std::uint32_t added = atomics_.add();
  const ClockId clocks = clocks_.make(3);
  atomics_[added] = {std::exchange(cell.atomics, added), clocks, bytes, lock};
  const bool sole = atomics_[added].next == 0 && !lock && clocks < 1U << 24;
  cell.sole = sole ? clocks << 8 | bytes : 0;
  return clocks;
}

void HappensBefore::take_in(ClockId into, const Shadow::Cell& cell, std::uint8_t bytes) {
  for (std::uint32_t i = cell.atomics; i != 0; i = atomics_[i].next) {
    if ((atomics_[i].bytes & bytes) != 0) clocks_.join(into, atomics_[i].clocks);
  }
}

void HappensBefore::acquire(ThreadId thread, std::uintptr_t address) {
  if (on_) take_in(threads_[thread].now, shadow_[address / 8], byte_mask(address % 8, 1));
}

void HappensBefore::release(ThreadId thread, std::uintptr_t address) {
  if (!on_) return;
  clocks_.join(atomic_at(shadow_[address / 8], byte_mask(address % 8, 1), true),
               threads_[thread].now);
  tick(thread);
}

void HappensBefore::fence(ThreadId thread, Order order) {
  if (!on_) return;
  const ThreadClocks& own = threads_[thread];
  if (acquires(order)) clocks_.join(own.now, own.observed);
  if (releases(order)) {
    clocks_.copy(own.fenced, own.now);
    tick(thread);
  }
}

ClockId HappensBefore::copy_published(Range atomic) {
  const std::uint8_t bytes = byte_mask(atomic.begin % 8, std::min<std::size_t>(atomic.size(), 8));
  const ClockId published = atomic_at(shadow_[atomic.begin / 8], bytes, false);
  const ClockId copy = clocks_.make();
  clocks_.copy(copy, published);
  return copy;
}

void HappensBefore::put_published(Range atomic, ClockId copy) {
  each_word(atomic.begin, atomic.size(), [&](std::uint64_t word, std::uint8_t bytes) {
    clocks_.copy(atomic_at(shadow_[word], bytes, false), copy);
  });
}

void HappensBefore::forget(Range range) {
  if (!on_ || range.size() == 0) return;
  shadow_.each(range.begin / 8, (range.end - 1) / 8,
               [](std::uint64_t, Shadow::Cell& cell) { cell = {cell.generation}; });
}

}  // namespace heddle::detail
