// What the scheduler does about a thread that goes round a loop and sees the same values.
//
// Usually the thread gives way. But the loop may count its rounds, and spin-then-park is how real
// locks wait, with their faults behind the spin. So the chooser may have the thread go on as if it
// were at work, or have the loop run out: alone, unlogged and at no cost to the step limit.
#include <algorithm>
#include <bit>

#include "memory/own_state.hpp"
#include "runtime/scheduler.hpp"

namespace heddle::detail {
namespace {

constexpr std::uint32_t kMostRounds = 1 << 17;

}  // namespace

// Whether the round just ended left everything as it was when this was last asked.
bool Scheduler::stands_still(Thread& thread) const {
  const std::uint64_t frames = own_state(thread);
  const std::uint64_t storage = sight().own_memory ? hash_of(storage_of(thread.id)) : 0;
  return thread.spin.repeats(derive(frames, storage)) && frames != 0;
}

[[gnu::noinline]] void Scheduler::end_round(Thread& thread, std::uint32_t rounds) {
  if (sprint_.thread == thread.id) {
    if (rounds != 0) end_sprint_round(thread);
    return;
  }
  const std::uint32_t allowed = std::max(environment_.patience, thread.spin.allowed());
  if (chooses_ && chooser_.has_a_say(Topic::loop) && rounds + 1 >= allowed && rounds <= allowed) {
    const bool still = stands_still(thread);
    if (rounds < allowed) return;

    // Unoptimised code makes all its loads from one place, so the depth tells loops apart too.
    const std::uintptr_t loop =
        derive(thread.caller, thread.frames.end - reinterpret_cast<std::uintptr_t>(&still));
    const std::uint32_t options = sprint_.thread == kNobody ? kRunOut + 1 : kRunOut;
    const std::uint32_t answer = chooser_.ask(
        thread, {about(Topic::loop), options, kGiveWay, loop, still, thread.spin.allowed() == 0});
    if (answer == kGoOn) return thread.spin.allow(8 * allowed);
    if (answer == kRunOut) {
      sprint_ = {thread.id, loop};
      return unsettle();
    }
  }
  if (rounds < allowed) return;
  spinning_.add(thread.id);
  unsettle();
}

void Scheduler::end_sprint_round(Thread& thread) {
  thread.muted = true;
  const std::uint32_t rounds = ++sprint_.rounds;
  // Its count may have stopped, or what looked like one was something that it had read.
  if (std::has_single_bit(rounds + 1)) stands_still(thread);
  if (rounds > 1 && std::has_single_bit(rounds) &&
      chooser_.ask(thread, {about(Topic::loop), kRunOut + 1, kRunOut, sprint_.loop,
                            stands_still(thread)}) != kRunOut) {
    end_sprint(thread, false);
  } else if (rounds > kMostRounds) {
    journal->tally.gaps.add(Gap::long_loop);
    end_sprint(thread, false);
  } else {
    return;
  }
  spinning_.add(thread.id);
}

void Scheduler::end_sprint(Thread& thread, bool ended) {
  chooser_.ran_out(sprint_.loop, sprint_.steps, ended);
  sprint_.thread = kNobody;
  thread.muted = false;
}

// The first round shows which steps the loop has. At any other the rules have their say again, so
// that another thread can run just as the loop ends.
bool Scheduler::sprints(Thread& thread) {
  const Sprint::Place place{thread.caller, thread.next.address};
  const auto known = sprint_.places.begin() + static_cast<std::ptrdiff_t>(sprint_.known);
  const bool in_loop = std::find(sprint_.places.begin(), known, place) != known;
  const bool learning = sprint_.rounds == 0 && known != sprint_.places.end();
  if (!ready_.has(thread.id) || thread.next.kind == StepKind::call || (!in_loop && !learning)) {
    end_sprint(thread, true);
    return false;
  }
  if (!in_loop) sprint_.places[sprint_.known++] = place;
  if (sprint_.rounds == 0) return false;
  ++sprint_.steps;
  --idle_;
  count_step(thread);
  return true;
}

}  // namespace heddle::detail
