#include "detectors/races.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "runtime/journal.hpp"

namespace heddle::detail {
namespace {

constexpr std::uint8_t byte_mask(std::size_t first, std::size_t count) {
  return static_cast<std::uint8_t>(((1U << count) - 1) << first);
}

// Calls `visit(word, bytes)` for each word that the range overlaps.
template <class Visit>
void each_word(std::uintptr_t address, std::size_t size, Visit visit) {
  do {
    const std::size_t length = std::min(size, 8 - address % 8);
    visit(address / 8, byte_mask(address % 8, length));
    address += length;
    size -= length;
  } while (size > 0);
}

}  // namespace

void RaceDetector::start(unsigned threads) {
  on_ = true;
  thread_count_ = threads;
  shadow_.clear();
  records_.resize(1);
  atomics_.resize(1);
  clocks_.reset(threads);
  for (ThreadId thread = 0; thread < threads; ++thread) {
    const ClockId first = clocks_.make(3);
    threads_[thread] = {first, clocks_.after(first, 1), clocks_.after(first, 2)};
    clocks_.tick(first, thread);
  }
}

bool RaceDetector::happens_before(const Record& record, ThreadId thread) const {
  return record.time <= clocks_.get(threads_[thread].now, record.thread);
}

void RaceDetector::see(const Thread& thread, const Access& access) {
  if (access.size == 0) return;
  if (access.kind == Access::free) {
    see_free(thread, access);
  } else if (thread.ignoring == 0) {
    each_word(access.address, access.size, [&](std::uint64_t word, std::uint8_t bytes) {
      see_word(thread, access.kind, word, bytes);
    });
  }
}

inline void RaceDetector::see_word(const Thread& thread, Access::Kind kind, std::uint64_t word,
                                   std::uint8_t bytes) {
  Shadow::Cell& cell = shadow_[word];
  if (cell.atomics != 0) check_atomics(thread, kind, word, cell, bytes);
  std::uint32_t slot = 0;  // a record that this access makes needless
  for (std::uint32_t* link = &cell.plain; *link != 0;) {
    Record& record = records_[*link];
    // The list is newest first, so any write that could race with this read has been passed.
    if (kind == Access::read && record.kind == kind && record.thread == thread.id &&
        record.bytes == bytes) {
      record.time = clocks_.get(threads_[thread.id].now, thread.id);
      record.site = {thread.caller, thread.frame};
      // Unless an older one was let off for the sake of where the last read stood.
      if (suppressed_) check_plain(thread, kind, word, cell, bytes);
      return;
    }
    if (happens_before(record, thread.id)) {
      // Whatever would conflict with that access conflicts with this write too.
      if ((record.bytes & ~bytes) == 0 && writes(kind)) {
        slot = std::exchange(*link, record.next);
        continue;
      }
    } else if ((record.bytes & bytes) != 0 && (writes(kind) || writes(record.kind))) {
      report(thread, kind, word, bytes, record);
    }
    link = &record.next;
  }
  if (slot == 0) {
    slot = static_cast<std::uint32_t>(records_.size());
    records_.emplace_back();
  }
  records_[slot] = {std::exchange(cell.plain, slot),
                    clocks_.get(threads_[thread.id].now, thread.id),
                    static_cast<std::uint8_t>(thread.id),
                    bytes,
                    kind,
                    {thread.caller, thread.frame}};
}

inline void RaceDetector::check_plain(const Thread& thread, Access::Kind kind, std::uint64_t word,
                                      const Shadow::Cell& cell, std::uint8_t bytes) const {
  for (std::uint32_t i = cell.plain; i != 0; i = records_[i].next) {
    const Record& record = records_[i];
    if (!happens_before(record, thread.id) && (record.bytes & bytes) != 0 &&
        (writes(kind) || writes(record.kind))) {
      report(thread, kind, word, bytes, record);
    }
  }
}

void RaceDetector::check_atomics(const Thread& thread, Access::Kind kind, std::uint64_t word,
                                 const Shadow::Cell& cell, std::uint8_t bytes) const {
  for (std::uint32_t i = cell.atomics; i != 0; i = atomics_[i].next) {
    if ((atomics_[i].bytes & bytes) == 0) continue;
    for (const Access::Kind use : {Access::atomic_write, Access::atomic_read}) {
      const ClockId times = last_uses(atomics_[i], use);
      for (ThreadId other = 0; other < thread_count_; ++other) {
        const std::int32_t time = clocks_.get(times, other);
        if (time <= clocks_.get(threads_[thread.id].now, other)) continue;
        report(thread, kind, word, bytes,
               {0, time, static_cast<std::uint8_t>(other), atomics_[i].bytes, use,
                use_sites_[Clocks::index(times, other)]});
      }
      if (!writes(kind)) break;
    }
  }
}

// The next owner of the memory starts with a clean slate.
void RaceDetector::see_free(const Thread& thread, const Access& access) {
  const auto visit = [&](std::uint64_t word, Shadow::Cell& cell) {
    if (thread.ignoring == 0) {
      check_plain(thread, Access::free, word, cell, 0xff);
      check_atomics(thread, Access::free, word, cell, 0xff);
    }
    cell.plain = cell.atomics = 0;
  };
  shadow_.each(access.address / 8, (access.address + access.size - 1) / 8, visit);
}

inline const RaceDetector::Atomic& RaceDetector::atomic_at(Shadow::Cell& cell, std::uint8_t bytes) {
  for (std::uint32_t i = cell.atomics; i != 0; i = atomics_[i].next) {
    if (atomics_[i].bytes == bytes) return atomics_[i];
  }
  const auto added = static_cast<std::uint32_t>(atomics_.size());
  atomics_.push_back({std::exchange(cell.atomics, added), clocks_.make(3), bytes});
  if (use_sites_.size() < clocks_.entries()) use_sites_.resize(clocks_.entries());
  return atomics_.back();
}

inline void RaceDetector::take_in(ClockId into, const Shadow::Cell& cell, std::uint8_t bytes) {
  for (std::uint32_t i = cell.atomics; i != 0; i = atomics_[i].next) {
    if ((atomics_[i].bytes & bytes) != 0) clocks_.join(into, atomics_[i].clocks);
  }
}

void RaceDetector::see_atomic(const Thread& thread, const Access& access, bool reads, Order order) {
  const ThreadClocks& own = threads_[thread.id];
  each_word(access.address, access.size, [&](std::uint64_t word, std::uint8_t bytes) {
    Shadow::Cell& cell = shadow_[word];
    const Atomic& atomic = atomic_at(cell, bytes);
    if (reads) take_in(acquires(order) ? own.now : own.observed, cell, bytes);
    if (thread.ignoring == 0) {
      check_plain(thread, access.kind, word, cell, bytes);
      const ClockId times = last_uses(atomic, access.kind);
      clocks_.set(times, thread.id, clocks_.get(own.now, thread.id));
      use_sites_[Clocks::index(times, thread.id)] = {thread.caller, thread.frame};
    }
    if (!writes(access.kind)) return;
    // A store ends the release sequence that was there; a read-modify-write carries it on.
    const ClockId published = releases(order) ? own.now : own.fenced;
    if (reads) {
      clocks_.join(atomic.clocks, published);
    } else {
      clocks_.copy(atomic.clocks, published);
    }
  });
  if (writes(access.kind) && releases(order)) clocks_.tick(own.now, thread.id);
}

void RaceDetector::acquire(ThreadId thread, std::uintptr_t address) {
  if (on_) take_in(threads_[thread].now, shadow_[address / 8], byte_mask(address % 8, 1));
}

void RaceDetector::release(ThreadId thread, std::uintptr_t address) {
  if (!on_) return;
  clocks_.join(atomic_at(shadow_[address / 8], byte_mask(address % 8, 1)).clocks,
               threads_[thread].now);
  clocks_.tick(threads_[thread].now, thread);
}

void RaceDetector::fence(ThreadId thread, Order order) {
  if (!on_) return;
  const ThreadClocks& own = threads_[thread];
  if (acquires(order)) clocks_.join(own.now, own.observed);
  if (releases(order)) {
    clocks_.copy(own.fenced, own.now);
    clocks_.tick(own.now, thread);
  }
}

void RaceDetector::excuse(Range range) {
  const auto same = [&](const Range& old) {
    return old.begin == range.begin && old.end == range.end;
  };
  if (std::ranges::none_of(excused_, same)) excused_.push_back(range);
}

void RaceDetector::forget_excuses_in(Range range) {
  std::erase_if(excused_, [&](const Range& old) { return range.contains(old.begin); });
}

// Returns only if the race is one that the user knows of.
[[gnu::noinline]] void RaceDetector::report(const Thread& thread, Access::Kind kind,
                                            std::uint64_t word, std::uint8_t bytes,
                                            const Record& earlier) const {
  const std::uintptr_t address = word * 8 + lowest(ThreadSet{bytes} & earlier.bytes);
  if (std::ranges::any_of(excused_, [&](const Range& r) { return r.contains(address); })) return;
  const Stack first = calls_.stack(earlier.site);
  const Stack second = calls_.stack({thread.caller, thread.frame});
  if (suppressed_ && (suppressed_(first) || suppressed_(second))) return;

  const Place place = tracer_.place(address);
  note(fmt::format("thread {} {} @", earlier.thread, verb(earlier.kind)), place, first);
  note(fmt::format("thread {} {} @", thread.id, verb(kind)), place,
       kind == Access::free ? tracer_.stack(thread) : second);
  journal->against_free = kind == Access::free;
  fail(FaultKind::data_race, "Data race: nothing orders these two accesses.");
}

}  // namespace heddle::detail
