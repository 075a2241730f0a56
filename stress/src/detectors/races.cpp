#include "detectors/races.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>

#include "runtime/journal.hpp"

namespace heddle::detail {
namespace {

// Calls `visit(word, bytes)` for each word that the range overlaps.
template <class Visit>
void each_word(std::uintptr_t address, std::size_t size, Visit visit) {
  while (size > 0) {
    const std::size_t skipped = address % 8;
    const std::size_t length = std::min(size, 8 - skipped);
    visit(address / 8, static_cast<std::uint8_t>(((1U << length) - 1) << skipped));
    address += length;
    size -= length;
  }
}

constexpr bool conflict(Access::Kind a, Access::Kind b) {
  return (writes(a) || writes(b)) && !(is_atomic(a) && is_atomic(b));
}

// Whatever conflicts with `earlier` conflicts with `later` too.
constexpr bool stands_for(Access::Kind later, Access::Kind earlier) {
  return (writes(later) || !writes(earlier)) && (!is_atomic(later) || is_atomic(earlier));
}

}  // namespace

void RaceDetector::start(unsigned threads) {
  on_ = true;
  shadow_.clear();
  records_.resize(1);
  clocks_.reset(threads);
  for (ThreadId thread = 0; thread < threads; ++thread) {
    threads_[thread] = {clocks_.make(), clocks_.make(), clocks_.make()};
    clocks_.at(threads_[thread].now, thread) = 1;
  }
}

bool RaceDetector::happens_before(const Record& record, ThreadId thread) {
  return record.time <= clocks_.at(threads_[thread].now, record.thread);
}

void RaceDetector::see(const Thread& thread, const Access& access) {
  if (access.kind == Access::free) {
    see_free(thread, access);
  } else if (thread.ignoring == 0) {
    each_word(access.address, access.size, [&](std::uint64_t word, std::uint8_t bytes) {
      see_word(thread, access.kind, word, bytes);
    });
  }
}

void RaceDetector::see_word(const Thread& thread, Access::Kind kind, std::uint64_t word,
                            std::uint8_t bytes) {
  std::uint32_t& first = shadow_[word];
  std::uint32_t slot = 0;  // a record that this access makes needless
  for (std::uint32_t* link = &first; *link != 0;) {
    Record& record = records_[*link];
    if (!record.publication && (record.bytes & bytes) != 0) {
      if (!happens_before(record, thread.id)) {
        if (conflict(kind, record.kind)) {
          const auto byte = std::countr_zero(static_cast<unsigned>(record.bytes & bytes));
          report(thread, kind, word * 8 + static_cast<unsigned>(byte), record);
        }
      } else if ((record.bytes & ~bytes) == 0 && stands_for(kind, record.kind)) {
        slot = std::exchange(*link, record.next);
        continue;
      }
    }
    link = &record.next;
  }
  if (slot == 0) {
    slot = static_cast<std::uint32_t>(records_.size());
    records_.emplace_back();
  }
  records_[slot] = {first,
                    clocks_.at(threads_[thread.id].now, thread.id),
                    static_cast<std::uint8_t>(thread.id),
                    bytes,
                    kind,
                    false,
                    {thread.caller, thread.frame}};
  first = slot;
}

// The next owner of the memory starts with a clean slate.
void RaceDetector::see_free(const Thread& thread, const Access& access) {
  if (access.size == 0) return;
  const auto visit = [&](std::uint64_t word, std::uint32_t& first) {
    for (std::uint32_t i = std::exchange(first, 0); i != 0; i = records_[i].next) {
      const Record& record = records_[i];
      if (!record.publication && thread.ignoring == 0 && !happens_before(record, thread.id)) {
        const auto byte = static_cast<unsigned>(std::countr_zero(record.bytes));
        report(thread, Access::free, word * 8 + byte, record);
      }
    }
  };
  shadow_.each(access.address / 8, (access.address + access.size - 1) / 8, visit);
}

void RaceDetector::load(ThreadId thread, std::uintptr_t address, std::size_t size, Order order) {
  if (!on_) return;
  const ClockId into = acquires(order) ? threads_[thread].now : threads_[thread].observed;
  each_word(address, size, [&](std::uint64_t word, std::uint8_t bytes) {
    for (std::uint32_t i = shadow_[word]; i != 0; i = records_[i].next) {
      const Record& record = records_[i];
      if (record.publication && (record.bytes & bytes) != 0) clocks_.join(into, record.time);
    }
  });
}

// A store ends the release sequence that was there; a read-modify-write carries it on.
void RaceDetector::store(ThreadId thread, std::uintptr_t address, std::size_t size, Order order) {
  if (on_) publish(thread, address, size, order, false);
}

void RaceDetector::modify(ThreadId thread, std::uintptr_t address, std::size_t size, Order order) {
  if (on_) publish(thread, address, size, order, true);
}

void RaceDetector::publish(ThreadId thread, std::uintptr_t address, std::size_t size, Order order,
                           bool keep) {
  const ThreadClocks& own = threads_[thread];
  const ClockId published = releases(order) ? own.now : own.fenced;
  each_word(address, size, [&](std::uint64_t word, std::uint8_t bytes) {
    std::uint32_t& first = shadow_[word];
    std::uint32_t i = first;
    while (i != 0 && !(records_[i].publication && records_[i].bytes == bytes)) i = records_[i].next;
    if (i == 0) {
      i = static_cast<std::uint32_t>(records_.size());
      records_.push_back({first, clocks_.make(), 0, bytes, Access::atomic_write, true, {}});
      first = i;
    }
    if (keep) {
      clocks_.join(records_[i].time, published);
    } else {
      clocks_.copy(records_[i].time, published);
    }
  });
  if (releases(order)) ++clocks_.at(own.now, thread);
}

void RaceDetector::fence(ThreadId thread, Order order) {
  if (!on_) return;
  const ThreadClocks& own = threads_[thread];
  if (acquires(order)) clocks_.join(own.now, own.observed);
  if (releases(order)) {
    clocks_.copy(own.fenced, own.now);
    ++clocks_.at(own.now, thread);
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
void RaceDetector::report(const Thread& thread, Access::Kind kind, std::uintptr_t address,
                          const Record& earlier) const {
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
