#include "detectors/races.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <mutex>
#include <utility>

#include "core/coverage.hpp"
#include "core/journal.hpp"
#include "core/own_time.hpp"

namespace heddle::detail {
namespace {

constexpr std::size_t kMostWordByWord = 64;  // bytes, before the work counts as heddle's own time

constinit std::vector<Range> excused_early;

void add_once(std::vector<Range>& ranges, Range range) {
  const auto same = [&](Range old) { return old.begin == range.begin && old.end == range.end; };
  if (std::ranges::none_of(ranges, same)) ranges.push_back(range);
}

// The bytes of `word` that lie in `range`.
std::uint8_t bytes_within(Range range, std::uint64_t word) {
  const std::uintptr_t begin = std::max<std::uintptr_t>(range.begin, word * 8);
  const std::uintptr_t end = std::min<std::uintptr_t>(range.end, word * 8 + 8);
  return begin < end ? byte_mask(begin % 8, end - begin) : 0;
}

}  // namespace

void RaceDetector::diverge() {
  long_.clear();
  backlog_.reset();
  records_.clear();
  use_shift_ = order_.clocks().shift();
}

void RaceDetector::branch() {
  const Clocks& clocks = order_.clocks();
  if (clocks.shift() == use_shift_) return;
  widen_rows(use_sites_, clocks.entries() >> clocks.shift(), use_shift_, clocks.shift());
  use_shift_ = clocks.shift();
}

void RaceDetector::see(const Thread& thread, const Access& access) {
  if (access.kind == Access::free && !excused_.empty()) [[unlikely]] {
    const Range freed{access.address, access.address + access.size};
    if (on()) see_anywhere(thread, access.address, access.size, access.kind);
    std::erase_if(excused_, [&](const Range& old) { return freed.contains(old.begin); });
  } else if (on() && (access.kind != Access::read || !see_again(thread, access))) {
    see_anywhere(thread, access.address, access.size, access.kind);
  }
}

// The usual case: a thread reads what it has read before, and nobody has written it since.
inline bool RaceDetector::see_again(const Thread& thread, const Access& access) {
  const Shadow::Cell* const cell = order_.shadow().find_near(access.address / 8);
  if (cell == nullptr || cell->atomics != 0 || access.address % 8 + access.size > 8 ||
      thread.ignoring != 0 || suppressed_ || !long_.empty())
    return false;
  const std::uint8_t bytes = byte_mask(access.address % 8, access.size);
  for (std::uint32_t i = cell->plain; i != 0 && records_[i].kind == Access::read;
       i = records_[i].next) {
    Record& record = records_[i];
    if (record.thread != thread.id || record.bytes != bytes) continue;
    record.time = order_.time_of(thread.id);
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
  if (size > kMostWordByWord || !long_.empty()) [[unlikely]]
    return see_range(record_of(thread, kind, 0), {address, address + size});
  each_word(address, size, [&](std::uint64_t word, std::uint8_t bytes) {
    see_word(record_of(thread, kind, bytes), word);
  });
}

[[gnu::noinline]] void RaceDetector::catch_up_before(std::uintptr_t address) {
  for (const Backlog::Entry& entry : backlog_.due_before(address)) {
    see_range({0, entry.time, entry.thread, 0, entry.kind, {entry.code, entry.frame}},
              {entry.address, entry.address + entry.size});
  }
}

[[gnu::noinline, gnu::flatten]] void RaceDetector::see_range(Record access, Range range) {
  const OwnTime own;
  if (!long_.empty()) check_long(access, range);
  // A stack passes to a new thread with only its shadow wiped.
  if (range.size() < LongAccesses<Record>::kShortest || stacks.contains(range.begin)) {
    return each_word(range.begin, range.size(), [&](std::uint64_t word, std::uint8_t bytes) {
      access.bytes = bytes;
      see_word(access, word);
    });
  }
  check_words(access, range);
  long_.add(range, access, [&](const Record& old) {
    return writes(access.kind) ? happens_before(old, access.thread)
                               : !writes(old.kind) && old.thread == access.thread;
  });
}

// Against the words in `range` that have been touched one by one.
[[gnu::noinline]] void RaceDetector::check_words(Record access, Range range) const {
  order_.shadow().each(range.begin / 8, (range.end - 1) / 8,
                       [&](std::uint64_t word, const Shadow::Cell& cell) {
                         // A block's last word is all its own.
                         if (access.kind != Access::free) access.bytes = bytes_within(range, word);
                         check_plain(access, word, cell);
                         if (cell.atomics != 0) check_atomics(access, word, cell);
                       });
}

[[gnu::noinline]] void RaceDetector::check_long(Record access, Range range) {
  long_.each(range, [&](Range both, Record earlier) {
    if (happens_before(earlier, access.thread) || !(writes(access.kind) || writes(earlier.kind))) {
      return;
    }
    // An annotation may let off only some of the words.
    const std::uint64_t first = both.begin / 8;
    const bool any_excused = !excused_.empty() || !excused_early.empty();
    for (std::uint64_t word = first; word <= (any_excused ? (both.end - 1) / 8 : first); ++word) {
      access.bytes = earlier.bytes = bytes_within(both, word);
      report(access, word, earlier);
    }
  });
}

inline void RaceDetector::see_word(const Record& access, std::uint64_t word) {
  Shadow::Cell& cell = order_.shadow()[word];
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
  const Clocks& clocks = order_.clocks();
  for (std::uint32_t i = cell.atomics; i != 0; i = order_.atomic(i).next) {
    const HappensBefore::Atomic& atomic = order_.atomic(i);
    if ((atomic.bytes & access.bytes) == 0) continue;
    for (const Access::Kind use : {Access::atomic_write, Access::atomic_read}) {
      const ClockId times = last_uses(atomic.clocks, use);
      for (ThreadId other = 0; other < order_.threads(); ++other) {
        const std::int32_t time = clocks.get(times, other);
        if (order_.precedes(other, time, access.thread)) continue;
        report(access, word,
               {0, time, static_cast<std::uint8_t>(other), atomic.bytes, use,
                use_sites_[clocks.index(times, other)]});
      }
      if (!writes(access.kind)) break;
    }
  }
}

[[gnu::noinline]] void RaceDetector::see_free(const Thread& thread, Range range) {
  if (thread.ignoring == 0) {
    const Record whole = record_of(thread, Access::free, 0xff);
    check_words(whole, range);
    if (!long_.empty()) check_long(whole, range);
  }
  if (!long_.empty()) long_.forget(range);
}

void RaceDetector::see_atomic(const Thread& thread, Access::Kind kind, std::uint64_t word,
                              std::uint8_t bytes, const Shadow::Cell& cell, ClockId atomic) {
  if (thread.ignoring != 0) return;
  if (!long_.empty()) [[unlikely]] {
    const std::uintptr_t first = word * 8 + static_cast<unsigned>(std::countr_zero(bytes));
    check_long(record_of(thread, kind, bytes),
               {first, first + static_cast<unsigned>(std::popcount(bytes))});
  }
  for (std::uint32_t i = cell.plain; i != 0; i = records_[i].next) {
    if (happens_before(records_[i], thread.id)) continue;
    check_plain(record_of(thread, kind, bytes), word, cell);
    break;
  }
  Clocks& clocks = order_.clocks();
  const ClockId times = last_uses(atomic, kind);
  const std::size_t entry = clocks.index(times, thread.id);
  if (entry >= use_room_) [[unlikely]]
    use_sites_.resize(use_room_ = std::max(use_sites_.size(), 2 * clocks.entries()));
  use_sites_[entry] = {thread.caller, thread.frame};
  clocks.set(times, thread.id, order_.time_of(thread.id));
}

void RaceDetector::excuse(Range range) { add_once(excused_, range); }

void RaceDetector::excuse_from_the_start(Range range) {
  static constinit std::mutex mutex;
  const std::scoped_lock lock(mutex);
  add_once(excused_early, range);
}

void RaceDetector::rewind() { excused_.clear(); }

// Returns only if the race is one that the user knows of.
[[gnu::noinline, gnu::cold]] void RaceDetector::report(const Record& access, std::uint64_t word,
                                                       const Record& earlier) const {
  if (coverage != nullptr) {
    coverage->raced(access.site.code);
    coverage->raced(earlier.site.code);
  }
  if (!fails_) return;
  const auto both = static_cast<std::uint8_t>(access.bytes & earlier.bytes);
  const auto excuses = [&](Range range) { return (bytes_within(range, word) & both) != 0; };
  if (std::ranges::any_of(excused_, excuses) || std::ranges::any_of(excused_early, excuses)) {
    return;
  }
  const std::uintptr_t address = word * 8 + static_cast<unsigned>(std::countr_zero(both));
  const Stack first = calls_.stack(earlier.site);
  const Stack second = calls_.stack(access.site);
  if (suppressed_ && (suppressed_(first) || suppressed_(second))) return;

  const Place place = tracer_.place(address);
  note(fmt::format("thread {} {} @", earlier.thread, verb(earlier.kind)), place, first);
  const bool frees = access.kind == Access::free;
  note(fmt::format("thread {} {} @", access.thread, verb(access.kind)),
       frees ? tracer_.block_at(address) : place, frees ? tracer_.stack(access.site.code) : second);
  journal->against_free = frees;
  fail(FaultKind::data_race, "Data race: nothing orders these two accesses.");
}

}  // namespace heddle::detail
