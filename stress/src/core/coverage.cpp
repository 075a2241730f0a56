#include "core/coverage.hpp"

#include <algorithm>
#include <bit>

namespace heddle::detail {

constinit Coverage* coverage = nullptr;

namespace {

// The first three say since when another thread has made the store that a step finds.
enum Meeting : std::uint64_t { kNotLately, kInThisCall, kSinceTheLastStep, kStale, kOvertaken };

constexpr std::uint64_t key_of(std::uint16_t site, std::uint16_t other, Meeting how) {
  return (std::uint64_t{site} << 13 | other) << 3 | how;
}

constexpr std::uint32_t kNoCall = ~std::uint32_t{0};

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

inline Coverage::Location& Coverage::slot_for(std::uintptr_t address) {
  std::size_t slot = top_bits(address, kLocationBits);
  while (locations_[slot].execution == execution_ && locations_[slot].address != address)
    slot = (slot + 1) % locations_.size();
  return locations_[slot];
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

// The first stays, since that is where the schedule broke new ground. Later ones take the place of
// each other, but never that of a simple one for one that is not.
[[gnu::noinline]] void Coverage::tell(const Thread& thread, std::uint16_t feature, bool simple) {
  const News news{feature, simple, static_cast<std::uint32_t>(journal->turns.items().size()),
                  thread.position};
  if (!news_.full()) return news_.add(news);
  News& least = *std::ranges::min_element(news_.items().subspan(1), {}, [](const News& old) {
    return std::pair(old.simple, old.turns);
  });
  if (simple || !least.simple) least = news;
}

inline void Coverage::count_meeting(const Thread& thread, Track& track, std::uint64_t meeting) {
  count(thread, meeting, true);
  count(thread, scramble(std::exchange(track.meeting, meeting) << 32 | meeting), false);
}

void Coverage::meet(const Thread& thread, std::uint16_t number, StepKind kind,
                    std::uintptr_t address) {
  ++sites_.data()[number].visits;
  site_in_hand_ = number;
  in_hand_ = nullptr;
  ++clock_;
  // The order of plain accesses that do not race follows from that of other steps.
  const bool plain = kind == StepKind::read || kind == StepKind::write;
  if (address == 0 || (plain && !sites_.data()[number].racy)) return;
  Location& location = slot_for(address);
  if (location.execution != execution_) {
    // An execution's first so many are followed.
    if (locations_used_ == locations_.size() * 3 / 4) return;
    ++locations_used_;
    location = {address, execution_};
  }
  in_hand_ = &location;
  Track& track = tracks_[thread.id];
  if (track.execution != execution_) track = {execution_, thread.position.call, clock_, clock_};
  if (std::exchange(track.call, thread.position.call) != thread.position.call)
    track.called_at = clock_;

  const Use& write = location.write;
  const bool foreign = write.site != 0 && write.thread != thread.id;
  if (foreign) contend(number, write.site);
  if (foreign && write.at > track.called_at) {
    const Meeting how = write.at > track.stepped_at ? kSinceTheLastStep : kInThisCall;
    count_meeting(thread, track, key_of(number, write.site, how));
  } else {
    count(thread, key_of(number, write.site, kNotLately), true);
  }
  track.stepped_at = clock_;
  if (may_write(kind) && !is_atomic(kind)) wrote(thread);
  if (location.reads[0].thread != thread.id) location.reads[1] = location.reads[0];
  location.reads[0] = {clock_, number, static_cast<std::uint8_t>(thread.id)};
}

inline void Coverage::overtake(const Thread& thread, const Location& location, std::uint16_t site) {
  const Use& read = location.reads[location.reads[0].thread == thread.id ? 1 : 0];
  if (read.site == 0) return;
  if (site != 0) contend(site, read.site);
  Track& reader = tracks_[read.thread];
  if (read.at >= reader.called_at && (site == 0 || read.at >= location.write.at))
    count_meeting(thread, reader, key_of(read.site, site, kOvertaken));
}

void Coverage::wrote(const Thread& thread) {
  if (in_hand_ == nullptr) return;
  overtake(thread, *in_hand_, site_in_hand_);
  in_hand_->write = {clock_, site_in_hand_, static_cast<std::uint8_t>(thread.id)};
}

// Had that call been held up a little sooner, it would have used freed memory.
void Coverage::freed(const Thread& thread, Range block) {
  constexpr std::size_t kBytesLookedAt = 96;
  const std::uintptr_t end = std::min(block.end, block.begin + kBytesLookedAt);
  for (std::uintptr_t word = block.begin; word < end; word += 8) {
    Location& location = slot_for(word);
    if (location.execution != execution_) continue;
    overtake(thread, location, 0);
    location = {word, execution_};
  }
}

void Coverage::read_stale(const Thread& thread) {
  if (in_hand_ != nullptr)
    count_meeting(thread, tracks_[thread.id], key_of(site_in_hand_, in_hand_->write.site, kStale));
}

void Coverage::raced(std::uintptr_t code) {
  has_raced_ = true;
  const std::uint16_t number = numbers_[slot_of(code)];
  if (number == 0) return;
  sites_.data()[number].racy = true;
  contend(number, number);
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
  tracks_[thread.id].called_at = kNoCall;
  if (!scouts_) return;
  scout(thread, number_of(1 + operation * 32 + std::bit_width(effects), StepKind::call));
}

}  // namespace heddle::detail
