#include "runtime/rounds.hpp"

#include <bit>

#include "memory/own_state.hpp"

namespace heddle::detail {

// An access that finds the table crowded takes another's place, which only costs that one a round.
Rounds::Mark* Rounds::find(std::uintptr_t code) {
  constexpr std::size_t kProbes = 4;
  // Only the bits within a page are the same in every run.
  const std::size_t home = (code % 4096 * 4096 + arrival_.address % 4096) * 0x9e37'79b9 >> 26;
  Mark* mark = nullptr;
  for (std::size_t probe = 0; probe < kProbes; ++probe) {
    mark = &marks_[(home + probe) % marks_.size()];
    if (mark->era != arrival_.era) break;
    if (mark->code == code && mark->address == arrival_.address) return mark;
  }
  *mark = {arrival_.era, code, arrival_.address};
  return mark;
}

std::optional<int> Rounds::arrive(const Thread& thread, const Arrival& arrival) {
  arrival_ = arrival;
  mark_ = find(thread.caller);
  noted_ = false;
  if (mark_->last.hash == 0) return std::nullopt;

  const std::array earlier = {mark_->last, mark_->anchor};
  note_state(thread);
  for (const State& state : earlier) {
    if (state.hash != 0 && state.hash == mark_->last.hash) return state.actions;
  }
  return std::nullopt;
}

void Rounds::see(const Thread& thread, std::uint64_t value) {
  if (mark_ == nullptr) return;
  if (mark_->visits++ > 0 && mark_->value == value && !noted_) note_state(thread);
  std::exchange(mark_, nullptr)->value = value;
}

void Rounds::note_state(const Thread& thread) {
  noted_ = true;
  const std::uint64_t frames = own_state(thread);
  const std::uint64_t rest = derive(hash_of(arrival_.storage), arrival_.locks);
  mark_->last = {frames != 0 ? derive(frames, rest) : 0, arrival_.actions};
  if (mark_->anchor.hash == 0 || std::has_single_bit(mark_->visits)) mark_->anchor = mark_->last;
}

}  // namespace heddle::detail
