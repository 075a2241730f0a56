#include "detectors/races.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "core/journal.hpp"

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
  backlog_.reset();
  records_.clear();
  atomics_.clear();
  clocks_.reset(threads);
  for (ThreadId thread = 0; thread < threads; ++thread) {
    const ClockId first = clocks_.make(3);
    threads_[thread] = {first, clocks_.after(first, 1), clocks_.after(first, 2), 0};
    tick(thread);
  }
}

bool RaceDetector::happens_before(const Record& record, ThreadId thread) const {
  return record.time <= clocks_.get(threads_[thread].now, record.thread);
}

void RaceDetector::see(const Thread& thread, const Access& access) {
  if (access.kind != Access::read || !see_again(thread, access)) {
    see_anywhere(thread, access.address, access.size, access.kind);
  }
}

// The usual case: a thread reads what it has read before, and nobody has written it since.
inline bool RaceDetector::see_again(const Thread& thread, const Access& access) {
  const Shadow::Cell* const cell = shadow_.find_near(access.address / 8);
  if (cell == nullptr || cell->atomics != 0 || access.address % 8 + access.size > 8 ||
      thread.ignoring != 0 || suppressed_)
    return false;
  const std::uint8_t bytes = byte_mask(access.address % 8, access.size);
  for (std::uint32_t i = cell->plain; i != 0 && records_[i].kind == Access::read;
       i = records_[i].next) {
    Record& record = records_[i];
    if (record.thread != thread.id || record.bytes != bytes) continue;
    record.time = time_of(thread.id);
    record.site = {thread.caller, thread.frame};
    return true;
  }
  return false;
}

[[gnu::noinline, gnu::flatten]] void RaceDetector::see_anywhere(const Thread& thread,
                                                                std::uintptr_t address,
                                                                std::size_t size,
                                                                Access::Kind kind) {
  if (size == 0) return;
  if (!arena.contains(address)) catch_up_before(address);
  if (kind == Access::free) return see_free(thread, {address, address + size});
  if (thread.ignoring != 0) return;
  each_word(address, size, [&](std::uint64_t word, std::uint8_t bytes) {
    see_word(record_of(thread, kind, bytes), word);
  });
}

[[gnu::noinline]] void RaceDetector::catch_up_before(std::uintptr_t address) {
  for (const Backlog::Entry& entry : backlog_.due_before(address)) {
    each_word(entry.address, entry.size, [&](std::uint64_t word, std::uint8_t bytes) {
      see_word({0, entry.time, entry.thread, bytes, entry.kind, {entry.code, entry.frame}}, word);
    });
  }
}

inline void RaceDetector::see_word(const Record& access, std::uint64_t word) {
  Shadow::Cell& cell = shadow_[word];
  if (cell.atomics != 0) check_atomics(access, word, cell);
  std::uint32_t slot = 0;  // a record that this access makes needless
  for (std::uint32_t* link = &cell.plain; *link != 0;) {
    Record& record = records_[*link];
    // A read again. The list is newest first, so any write that could race with it has been passed.
    if ((access.kind | record.kind | (record.thread ^ access.thread) |
         (record.bytes ^ access.bytes)) == Access::read) {
      record.time = access.time;
      record.site = {access.site.code, access.site.frame};
      // Unless an older one was let off for the sake of where the last read stood.
      if (suppressed_) check_plain(access, word, cell);
      return;
    }
    if (happens_before(record, access.thread)) {
      // Whatever would conflict with that access conflicts with this write too.
      if ((record.bytes & ~access.bytes) == 0 && writes(access.kind)) {
        slot = std::exchange(*link, record.next);
        continue;
      }
    } else if ((writes(access.kind) || writes(record.kind)) && (record.bytes & access.bytes) != 0) {
      report(access, word, record);
    }
    link = &record.next;
  }
  if (slot == 0) slot = records_.add();
  records_[slot] = {
      std::exchange(cell.plain, slot),      access.time, access.thread, access.bytes, access.kind,
      {access.site.code, access.site.frame}};
}

inline void RaceDetector::check_plain(const Record& access, std::uint64_t word,
                                      const Shadow::Cell& cell) const {
  for (std::uint32_t i = cell.plain; i != 0; i = records_[i].next) {
    const Record& record = records_[i];
    if (!happens_before(record, access.thread) && (record.bytes & access.bytes) != 0 &&
        (writes(access.kind) || writes(record.kind))) {
      report(access, word, record);
    }
  }
}

[[gnu::noinline]] void RaceDetector::check_atomics(const Record& access, std::uint64_t word,
                                                   const Shadow::Cell& cell) const {
  const ClockId now = threads_[access.thread].now;
  for (std::uint32_t i = cell.atomics; i != 0; i = atomics_[i].next) {
    if ((atomics_[i].bytes & access.bytes) == 0) continue;
    for (const Access::Kind use : {Access::atomic_write, Access::atomic_read}) {
      const ClockId times = last_uses(atomics_[i].clocks, use);
      for (ThreadId other = 0; other < thread_count_; ++other) {
        const std::int32_t time = clocks_.get(times, other);
        if (time <= clocks_.get(now, other)) continue;
        report(access, word,
               {0, time, static_cast<std::uint8_t>(other), atomics_[i].bytes, use,
                use_sites_[Clocks::index(times, other)]});
      }
      if (!writes(access.kind)) break;
    }
  }
}

// The next owner of the memory starts with a clean slate.
[[gnu::noinline]] void RaceDetector::see_free(const Thread& thread, Range range) {
  const Record whole = record_of(thread, Access::free, 0xff);
  const auto visit = [&](std::uint64_t word, Shadow::Cell& cell) {
    if (thread.ignoring == 0) {
      check_plain(whole, word, cell);
      if (cell.atomics != 0) check_atomics(whole, word, cell);
    }
    cell = {cell.generation};
  };
  shadow_.each(range.begin / 8, (range.end - 1) / 8, visit);
}

inline const RaceDetector::Atomic& RaceDetector::atomic_at(Shadow::Cell& cell, std::uint8_t bytes) {
  for (std::uint32_t i = cell.atomics; i != 0; i = atomics_[i].next) {
    if (atomics_[i].bytes == bytes) return atomics_[i];
  }
  const std::uint32_t added = atomics_.add();
  atomics_[added] = {std::exchange(cell.atomics, added), clocks_.make(3), bytes};
  use_sites_.make_room(clocks_.entries());
  const bool sole = atomics_[added].next == 0 && atomics_[added].clocks < 1U << 24;
  cell.sole = sole ? atomics_[added].clocks << 8 | bytes : 0;
  return atomics_[added];
}

inline void RaceDetector::take_in(ClockId into, const Shadow::Cell& cell, std::uint8_t bytes) {
  for (std::uint32_t i = cell.atomics; i != 0; i = atomics_[i].next) {
    if ((atomics_[i].bytes & bytes) != 0) clocks_.join(into, atomics_[i].clocks);
  }
}

inline void RaceDetector::use_atomic(const Thread& thread, Access::Kind kind, ClockId atomic,
                                     bool reads, Order order) {
  const ThreadClocks& own = threads_[thread.id];
  if (thread.ignoring == 0) {
    const ClockId times = last_uses(atomic, kind);
    use_sites_[Clocks::index(times, thread.id)] = {thread.caller, thread.frame};
    clocks_.set(times, thread.id, own.time);
  }
  if (!writes(kind)) return;
  // A store ends the release sequence that was there; a read-modify-write carries it on.
  const ClockId published = releases(order) ? own.now : own.fenced;
  if (reads) {
    clocks_.join(atomic, published);
  } else {
    clocks_.copy(atomic, published);
  }
}

inline bool RaceDetector::follows_plain(ThreadId thread, const Shadow::Cell& cell) const {
  for (std::uint32_t i = cell.plain; i != 0; i = records_[i].next) {
    if (!happens_before(records_[i], thread)) return false;
  }
  return true;
}

// The usual case: a word's only atomic, which has been used before, and after all plain accesses.
void RaceDetector::see_atomic(const Thread& thread, const Access& access, bool reads, Order order) {
  const Shadow::Cell* const cell = shadow_.find_near(access.address / 8);
  if (cell == nullptr || access.address % 8 + access.size > 8 ||
      (cell->sole & 0xff) != byte_mask(access.address % 8, access.size) ||
      !follows_plain(thread.id, *cell)) {
    return see_any_atomic(thread, access.address, access.size, access.kind, reads, order);
  }
  const ClockId atomic = cell->sole >> 8;
  const ThreadClocks& own = threads_[thread.id];
  if (reads) clocks_.join(acquires(order) ? own.now : own.observed, atomic);
  use_atomic(thread, access.kind, atomic, reads, order);
  if (writes(access.kind) && releases(order)) tick(thread.id);
}

[[gnu::noinline, gnu::flatten]] void RaceDetector::see_any_atomic(const Thread& thread,
                                                                  std::uintptr_t address,
                                                                  std::size_t size,
                                                                  Access::Kind kind, bool reads,
                                                                  Order order) {
  if (!arena.contains(address)) catch_up_before(address);
  const ThreadClocks& own = threads_[thread.id];
  each_word(address, size, [&](std::uint64_t word, std::uint8_t bytes) {
    Shadow::Cell& cell = shadow_[word];
    const ClockId atomic = atomic_at(cell, bytes).clocks;
    if (reads) take_in(acquires(order) ? own.now : own.observed, cell, bytes);
    if (thread.ignoring == 0) check_plain(record_of(thread, kind, bytes), word, cell);
    use_atomic(thread, kind, atomic, reads, order);
  });
  if (writes(kind) && releases(order)) tick(thread.id);
}

void RaceDetector::acquire(ThreadId thread, std::uintptr_t address) {
  if (on_) take_in(threads_[thread].now, shadow_[address / 8], byte_mask(address % 8, 1));
}

void RaceDetector::release(ThreadId thread, std::uintptr_t address) {
  if (!on_) return;
  clocks_.join(atomic_at(shadow_[address / 8], byte_mask(address % 8, 1)).clocks,
               threads_[thread].now);
  tick(thread);
}

void RaceDetector::fence(ThreadId thread, Order order) {
  if (!on_) return;
  const ThreadClocks& own = threads_[thread];
  if (acquires(order)) clocks_.join(own.now, own.observed);
  if (releases(order)) {
    clocks_.copy(own.fenced, own.now);
    tick(thread);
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
[[gnu::noinline, gnu::cold]] void RaceDetector::report(const Record& access, std::uint64_t word,
                                                       const Record& earlier) const {
  const std::uintptr_t address = word * 8 + lowest(ThreadSet{access.bytes} & earlier.bytes);
  if (std::ranges::any_of(excused_, [&](const Range& r) { return r.contains(address); })) return;
  const Stack first = calls_.stack(earlier.site);
  const Stack second = calls_.stack(access.site);
  if (suppressed_ && (suppressed_(first) || suppressed_(second))) return;

  const Place place = tracer_.place(address);
  note(fmt::format("thread {} {} @", earlier.thread, verb(earlier.kind)), place, first);
  const bool frees = access.kind == Access::free;
  note(fmt::format("thread {} {} @", access.thread, verb(access.kind)), place,
       frees ? tracer_.stack(access.site.code) : second);
  journal->against_free = frees;
  fail(FaultKind::data_race, "Data race: nothing orders these two accesses.");
}

}  // namespace heddle::detail
