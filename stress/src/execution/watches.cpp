#include "execution/watches.hpp"

#include <algorithm>

#include "execution/calls.hpp"
#include "hooks/crashes.hpp"
#include "judge/results.hpp"

namespace heddle::detail {
namespace {

// A footprint lacks what an invariant reads through code that is not instrumented. So one schedule
// in this many does without footprints, as every replay does.
constexpr std::uint64_t kThoroughOneIn = 64;

}  // namespace

Watches::Watches(const Subject& subject, Runtime& state)
    : subject_(subject),
      runtime_(state),
      any_when_idle_(std::ranges::any_of(subject.definition.watches, &Watch::only_idle)) {}

void Watches::begin(const Environment& environment, bool exact) {
  runtime_.footprint.spoil();
  thorough_ = exact || environment.coins % kThoroughOneIn == 0;
}

void Watches::check(const Plan& plan, void* object, bool idle) {
  Footprint& footprint = runtime_.footprint;
  const std::vector<Watch>& watches = subject_.definition.watches;
  for (std::size_t i = 0; i < watches.size(); ++i) {
    if (!(thorough_ || footprint.stale(i)) || (watches[i].only_idle && !idle)) continue;
    journal->tally.work += runtime_.heap.live_blocks();
    footprint.begin_reading(i, runtime_.heap.used());
    if (sees_accesses_) reading_into = &footprint;
    runtime_.watcher.ignore_order(true);
    call_guarded([&] {
      check_invariant(watches[i].check, object, JournalInspection(subject_, plan, false));
    });
    runtime_.watcher.ignore_order(false);
    reading_into = nullptr;
  }
}

}  // namespace heddle::detail
