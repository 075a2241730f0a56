#include "core/coverage.hpp"

#include <algorithm>
#include <bit>

namespace heddle::detail {

constinit Coverage* coverage = nullptr;

namespace {

// Since when another thread has made the store that a step finds.
enum Lately : std::uint64_t { kNotLately, kInThisCall, kSinceTheLastStep, kStale };

constexpr bool is_atomic(StepKind kind) {
  using enum StepKind;
  return kind == load || kind == store || kind == exchange || kind == cas || kind == modify ||
         kind == fence;
}

}  // namespace

void Coverage::begin(std::uint64_t schedule, bool scouts) {
  if (execution_++ == 0) sites_.add({});
  schedule_ = schedule;
  scouts_ = scouts;
  clock_ = locations_used_ = 0;
  in_hand_ = nullptr;
  news_.clear();
  if (!scouts) return;
  for (Site& site : sites_.items()) site.calls = site.last_call = 0;
}

[[gnu::noinline]] std::uint16_t Coverage::add(std::uintptr_t code, StepKind kind) {
  if (sites_.full()) return 0;
  sites_.add({.code = code, .reached_at = schedule_, .atomic = is_atomic(kind)});
  return static_cast<std::uint16_t>(sites_.items().size() - 1);
}

// An execution's first so many are followed.
inline Coverage::Location* Coverage::locate(std::uintptr_t address) {
  for (std::size_t slot = top_bits(address, kLocationBits);;
       slot = (slot + 1) % locations_.size()) {
    Location& location = locations_[slot];
    if (location.execution == execution_) {
      if (location.address == address) return &location;
      continue;
    }
    if (locations_used_ == locations_.size() * 3 / 4) return nullptr;
    ++locations_used_;
    return &(location = {address, execution_});
  }
}

inline void Coverage::contend(std::uint16_t one, std::uint16_t other) {
  for (const std::uint16_t number : {one, other}) {
    Site& site = sites_.data()[number];
    site.contended_at = std::min(site.contended_at, schedule_);
  }
}

inline void Coverage::count(const Thread& thread, std::uint64_t key, bool simple) {
  const auto feature = static_cast<std::uint16_t>(top_bits(key, kFeatureBits));
  std::uint16_t& hits = hits_[feature];
  if (hits == 0) tell(thread, feature, simple);
  if (hits != 0xffff) ++hits;
}

// The latest take the place of others, but never that of a simple one for one that is not.
[[gnu::noinline]] void Coverage::tell(const Thread& thread, std::uint16_t feature, bool simple) {
  const News news{feature, simple, static_cast<std::uint32_t>(journal->turns.items().size()),
                  thread.position};
  if (!news_.full()) return news_.add(news);
  News& least = *std::ranges::min_element(
      news_.items(), {}, [](const News& old) { return std::pair(old.simple, old.turns); });
  if (simple || !least.simple) least = news;
}

void Coverage::meet(const Thread& thread, std::uint16_t number, StepKind kind,
                    std::uintptr_t address) {
  ++sites_.data()[number].visits;
  site_in_hand_ = number;
  in_hand_ = address != 0 ? locate(address) : nullptr;
  if (in_hand_ == nullptr) return;
  Location& location = *in_hand_;
  Track& track = tracks_[thread.id];
  ++clock_;
  if (track.execution != execution_) track = {execution_, thread.position.call, clock_, clock_};
  if (track.call != thread.position.call) {
    track.call = thread.position.call;
    track.called_at = clock_;
  }

  Lately lately = kNotLately;
  if (location.writer != 0 && location.written_by != thread.id) {
    contend(number, location.writer);
    if (location.written_at > track.called_at)
      lately = location.written_at > track.stepped_at ? kSinceTheLastStep : kInThisCall;
  }
  const std::uint64_t meeting =
      (std::uint64_t{number} << kSiteBits | location.writer) << 2 | lately;
  count(thread, meeting, true);
  if (lately != kNotLately) {
    count(thread, scramble(std::exchange(track.meeting, meeting) << 32 | meeting), false);
  }
  track.stepped_at = clock_;
  if (may_write(kind) && !is_atomic(kind)) return wrote(thread);
  if (location.reader == 0 || location.read_by == thread.id || !may_write(kind)) {
    location.reader = number;
    location.read_by = static_cast<std::uint8_t>(thread.id);
  }
}

void Coverage::wrote(const Thread& thread) {
  if (in_hand_ == nullptr) return;
  Location& location = *in_hand_;
  if (location.reader != 0 && location.read_by != thread.id)
    contend(site_in_hand_, location.reader);
  location.writer = site_in_hand_;
  location.written_by = static_cast<std::uint8_t>(thread.id);
  location.written_at = clock_;
}

void Coverage::read_stale(const Thread& thread) {
  count(thread, std::uint64_t{site_in_hand_} << (kSiteBits + 2) | kStale, true);
}

void Coverage::raced(std::uintptr_t code) {
  has_raced_ = true;
  if (const std::uint16_t number = numbers_[slot_of(code)]) sites_.data()[number].racy = true;
}

// The sample is the first call about half the time: a short part before is cheap, and shrinks well.
void Coverage::scout(const Thread& thread, std::uint16_t number) {
  Site& site = sites_.data()[number];
  const CallId call = thread.position.call;
  if (call == kConstruction || call == kExit || is_life(call) || site.last_call == call) return;
  if (clock_ != 0) return;  // the parallel part is over
  site.last_call = call;
  const std::uint64_t calls = ++site.calls;
  if (derive(schedule_ + number, call) % (calls * calls) == 0) site.sample = call;
}

// Such calls stand for sites of their own, at addresses where no code lies.
void Coverage::returned(const Thread& thread, std::size_t operation, std::uint32_t effects) {
  if (!scouts_) return;
  scout(thread, number_of(1 + operation * 32 + std::bit_width(effects), StepKind::call));
}

}  // namespace heddle::detail
