#include "search/finding.hpp"

#include "judge/results.hpp"

namespace heddle::detail {
namespace {

template <class T>
std::vector<T> copy(std::span<T> items) {
  return {items.begin(), items.end()};
}

}  // namespace

Finding read_finding(const Subject& subject, Plan plan, const Worker& worker) {
  Journal& from = worker.journal();
  Finding finding;
  finding.execution = {std::move(plan), from.environment, copy(from.turns.items())};
  finding.steps = copy(from.steps.items());
  finding.step_count = from.step_count;

  finding.kind = from.fault;
  finding.hung = worker.hung();
  finding.undecided = from.tally.undecided > 0;
  finding.against_free = from.against_free;
  finding.summary = from.summary.view();
  if (from.phase != nullptr) finding.phase = from.phase;
  for (const Note& line : from.notes.items()) {
    finding.notes.push_back({std::string(line.text.view()), line.place, line.stack});
  }
  finding.witness = copy(from.witness.items());
  finding.drawing = from.drawing.view();
  // The sanitizer's own text has no source lines; the notes say the same with them.
  if (!from.sanitizer_spoke) finding.output = worker.output();

  if (const std::optional<Model>& model = subject.definition.model) {
    finding.history.set_model(model->name(), model->parameters());
  }
  read_history(subject, finding.execution.plan, from, finding.history, finding.history_calls);
  finding.events = copy(from.events.items());
  finding.events_cut = from.events.full();
  finding.root = from.root;
  return finding;
}

}  // namespace heddle::detail
