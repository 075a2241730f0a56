// Whose turn it is, and what becomes of an execution. The actions are in actions.cpp.
#include "runtime/enumerator.hpp"

#include <fmt/core.h>

#include "core/symbols.hpp"
#include "proof/interleavings.hpp"
#include "runtime/runtime.hpp"

namespace heddle::detail {
namespace {

// A thread that takes this many steps with no action may be waiting for a plain write.
constexpr unsigned kQuietSteps = 64;

// This far from the end of what a thread replays, no round of it can be the one that is in vain.
constexpr int kLongestRound = 256;

// Nor can one that changes an atomic, or comes before one that does.
int before_last_rounds(const Graph& graph, ThreadId thread) {
  int made = graph.length(thread);
  for (const int first = std::max(made - kLongestRound + 1, 0); made > first; --made) {
    const Action& action = graph[graph.at(thread, made)];
    if (action.changes && action.size != 0) break;
  }
  return made;
}

constexpr const char* kIrregular =
    "The code did something else after reading the same values, so it depends on more than what it "
    "reads.";

}  // namespace

void obstruct(std::string_view why, const Thread* thread) {
  if (thread != nullptr)
    note(fmt::format("thread {} stands", thread->id), {}, unwind_from(thread->caller));
  fail(FaultKind::uncontrolled, why);
}

Enumerator::Enumerator(Runtime& state, Agenda& agenda, bool weak)
    : Strategy(true), runtime_(state), agenda_(agenda), precedence_(weak) {}

bool Enumerator::take() {
  const std::span<const Action> actions = agenda_.take();
  second_look_ = false;
  if (!agenda_.is_foreign()) {
    graph_.load(actions);
    if (precedence_.allows(graph_)) return true;
  }
  agenda_.finish();
  return false;
}

void Enumerator::take_reversed(bool zero_first) {
  graph_.load(reversed(graph_, zero_first));
  second_look_ = true;
}

void Enumerator::begin(const Outlook& outlook) {
  if (outlook.threads >= kProofThreads)
    obstruct(fmt::format("A proof takes at most {} threads.", kProofThreads));
  ++executions_;
  agenda_.executed.clear();
  standstill_.clear();
  done_ = 0;
  last_ = set_off_by_ = {};
  watched_from_ = {};
  for (ThreadId thread = 0; thread < graph_.threads(); ++thread)
    watched_from_[thread] = before_last_rounds(graph_, thread);
  cells_.resize(1);
  on_ = over_ = dead_end_ = shares_addresses_ = holds_back_ = false;
  yields_turn_ = recorded_ = early_ = false;
  compares_futex_ = false;
  patient_ = {};
  favourite_ = quiet_steps_ = 0;
}

void Enumerator::take_up_topics(const Outlook&) {
  topics_ = bit_of(Topic::spurious) | bit_of(Topic::reuse);
}

std::uint32_t Enumerator::answer(const Question& question) {
  if (question.occasion.topic == Topic::spurious) journal->tally.gaps.add(Gap::no_spurious);
  if (question.occasion.topic == Topic::reuse) holds_back_ = true;
  return question.usual;
}

ThreadId Enumerator::pick(const Choice& choice) {
  const ThreadSet& candidates = choice.candidates;
  if (++quiet_steps_ % kQuietSteps == 0) return candidates.next_after(choice.last);
  if (!yields_turn_ && candidates.has(choice.last)) return choice.last;
  const ThreadId wanted = replays() ? graph_[done_ + 1].thread : favourite_;
  // Thread 0 mostly waits for all the others, so that is one switch if it comes last.
  return candidates.has(wanted) && (wanted != 0 || replays()) ? wanted
                                                              : candidates.next_after(choice.last);
}

void Enumerator::take_turn(Thread& thread) {
  while (replays() && graph_[done_ + 1].thread != thread.id) {
    if (quiet_steps_ > kQuietSteps * kQuietSteps) obstruct(kIrregular, &thread);
    yields_turn_ = true;
    runtime_.scheduler.yield(thread, {StepKind::resume, 0});
  }
  yields_turn_ = false;
  if (replays()) return;
  if (second_look_) obstruct(kIrregular, &thread);
  if (agenda_.is_foreign() || (!standstill_.empty() && standstill_.dooms(graph_, thread.id))) {
    dead_end_ = true;
    park(thread);
  }
}

// A thread that has seen all that the others did, and outlived them, has no choices.
bool Enumerator::is_alone(const Thread& thread) const {
  if (replays() || runtime_.scheduler.live().several()) return false;
  const Prefix& seen = graph_[last_[thread.id]].before;
  for (ThreadId other = 0; other < graph_.threads(); ++other) {
    if (seen[other] < graph_.length(other)) return false;
  }
  return true;
}

void Enumerator::await(Thread& thread, std::uintptr_t address) {
  if (const int made = actions_of(thread.id); made >= watched_from_[thread.id]) {
    const std::optional<int> from = rounds_[thread.id].arrive(
        thread, {address, executions_ << 32 | thread.effects, runtime_.locks.digest(thread.id),
                 runtime_.scheduler.storage_of(thread.id), made});
    if (from && made == graph_.length(thread.id)) stand_still(thread, *from, true);
  }
  if (is_alone(thread)) {
    recorded_ = false;
    return;
  }
  take_turn(thread);
  recorded_ = true;
}

void Enumerator::stand_still(Thread& thread, int from, bool spins) {
  for (int index = from + 1; spins && index <= graph_.length(thread.id); ++index) {
    if (graph_[graph_.at(thread.id, index)].step == StepKind::unlock)
      journal->tally.gaps.add(Gap::polls_under_lock);
  }
  standstill_.add(graph_, thread.id, from, spins);
  favourite_ = graph_[graph_[last_[thread.id]].source].thread;
  park(thread);
}

void Enumerator::park(Thread& thread) {
  for (;;) runtime_.scheduler.block(thread, {"others of", identity_of(thread.id) + 2});
}

bool Enumerator::is_dead_end() {
  if (replays()) obstruct(kIrregular);
  dead_end_ = dead_end_ || !standstill_.is_final(graph_);
  // As in sampling. C++'s model alone would let the standard library's own waits lose a wake-up.
  if (!dead_end_ && compares_futex_ && !precedence_.can_run(graph_, true) &&
      precedence_.can_run(graph_, false)) {
    journal->tally.gaps.add(Gap::fresh_futex);
    dead_end_ = true;
  }
  if (!dead_end_ && !(patient_ & runtime_.scheduler.blocked()).empty())
    obstruct("The threads could go on only after a time-out of about a second or more.");
  return dead_end_;
}

bool Enumerator::counts() {
  if (replays()) obstruct(kIrregular);
  if (second_look_) return false;
  agenda_.finish();
  if (holds_back_ && shares_addresses_ && runtime_.heap.passed_up_reuse())
    journal->tally.gaps.add(Gap::no_reuse);
  return !dead_end_ && agenda_.counts();
}

bool Enumerator::may_expire(const Thread& thread, Nanoseconds deadline) {
  if (deadline == kNever) return false;
  if (deadline < 0) return true;
  journal->tally.gaps.add(Gap::times_out);
  if (is_brief(deadline - runtime_.scheduler.now()) || is_alone(thread)) return true;
  patient_.add(thread.id);
  journal->tally.gaps.add(Gap::no_long_time_out);
  return false;
}

// The clock is one more object. Only a reading moves it, so that a sleep need not be an action.
void Enumerator::read_clock(Thread& thread) {
  static constinit char clock = 0;
  if (thread.position.call == kConstruction) return journal->tally.gaps.add(Gap::seeded);
  journal->tally.gaps.add(Gap::clock_for_time_outs);
  if (!on_) return;
  ++thread.effects;
  await(thread, reinterpret_cast<std::uintptr_t>(&clock));
  use(thread, {reinterpret_cast<std::uintptr_t>(&clock), StepKind::clock}, 0);
  runtime_.scheduler.pass_time_until(thread.asleep_until);
}

void Enumerator::draw_random(const Thread& thread) {
  if (thread.position.call == kConstruction) return journal->tally.gaps.add(Gap::seeded);
  obstruct("The code draws random numbers, so it depends on more than what it reads.", &thread);
}

ActionId Enumerator::perform(const Thread& thread, const Action& action) {
  if (!replays()) {
    if (done_ == kMostActions) {
      obstruct(fmt::format("An execution has over {} atomic operations. A loop that waits has no "
                           "end if it counts its rounds, or changes something in each.",
                           kMostActions),
               &thread);
    }
    agenda_.share_out();
    graph_.add(action);
  } else if (const Action& known = graph_[done_ + 1];
             known.thread != thread.id || known.kind != action.kind ||
             known.address != action.address || known.size != action.size ||
             known.step != action.step || known.success != action.success ||
             (action.size != 0 && known.value != action.value)) {
    obstruct(kIrregular, &thread);
  }
  agenda_.executed.add(graph_[++done_]);
  quiet_steps_ = 0;
  return last_[thread.id] = done_;
}

}  // namespace heddle::detail
