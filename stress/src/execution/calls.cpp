#include "execution/calls.hpp"

#include <fmt/core.h>

#include <heddle/checker/page.hpp>
#include <heddle/stress/detail/binding.hpp>

#include "core/journal.hpp"
#include "core/thread.hpp"
#include "judge/results.hpp"

namespace heddle::detail {

Stages::Stages(const Subject& subject, const Plan& plan)
    : calls_of_thread(plan.threads()), handles_of_thread(calls_of_thread.size()) {
  const auto before = std::ranges::count(plan.calls, Part::before, &PlannedCall::part);
  parallel = static_cast<std::uint32_t>(before) + 1;
  last = parallel + 1;
  of_call.reserve(plan.calls.size());
  for (std::uint32_t i = 0; i < plan.calls.size(); ++i) {
    const PlannedCall& call = plan.calls[i];
    of_call.push_back(call.part == Part::before  ? i + 1
                      : call.part == Part::after ? last++
                                                 : parallel);
    calls_of_thread[call.thread].push_back(i);
    handles_of_thread[call.thread] |= subject.handles_for(subject.operations[call.operation]);
    if (call.part == Part::parallel) parallel_threads.add(call.thread);
  }
}

void keep_drawing(const invariants::Drawing& drawing) {
  const Inside inside;
  journal->drawing.assign(drawing_json(drawing));
}

void check_invariant(const Invariant& invariant, void* object, const Inspection& inspection) {
  const char* const phase = std::exchange(journal->phase, "while an invariant was being checked");
  if (const std::optional<std::string> complaint = invariant(object, inspection)) {
    const Inside inside;
    journal->phase = nullptr;
    fail(FaultKind::invariant,
         fmt::format("An invariant does not hold {}: {}",
                     inspection.at_rest() ? "at rest" : "between steps", *complaint));
  }
  journal->phase = phase;
}

void inspect_at_rest(const Subject& subject, const Plan& plan, void* object) {
  const JournalInspection inspection(subject, plan, true);
  for (const Watch& watch : subject.definition.watches)
    check_invariant(watch.check, object, inspection);
  for (const Invariant& invariant : subject.definition.at_rest)
    check_invariant(invariant, object, inspection);
  if (!subject.definition.contents) return;
  journal->phase = "while its contents were being read";
  const Value contents = subject.definition.contents(object);
  const Inside inside;
  store_result(*journal, journal->calls.items().back(), contents);
  journal->phase = nullptr;
}

void* make_structure(const Subject& subject, const Plan& plan) {
  journal->phase = "while the structure was being built";
  void* const object = subject.definition.variants[plan.variant].make();
  if (object == nullptr) fail(FaultKind::misuse, "the factory returned no structure");
  journal->phase = nullptr;
  return object;
}

}  // namespace heddle::detail
