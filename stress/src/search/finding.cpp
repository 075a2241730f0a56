#include "search/finding.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <heddle/checker/detail/lowering.hpp>

#include "judge/axioms.hpp"
#include "judge/results.hpp"

namespace heddle::detail {
namespace {

template <class T>
std::vector<std::remove_const_t<T>> copy(std::span<T> items) {
  return {items.begin(), items.end()};
}

// As in "thread 3 writes @".
ThreadId thread_named_in(std::string_view note) {
  constexpr std::string_view kStart = "thread ";
  ThreadId thread = kNobody;
  if (note.starts_with(kStart))
    std::from_chars(note.data() + kStart.size(), note.data() + note.size(), thread);
  return thread < kMaxThreads ? thread : kNobody;
}

// A weak failure counts only if the model allows its execution.
void hold_to_axioms(Finding& finding, std::span<const Node> graph) {
  const auto unusual = static_cast<std::size_t>(std::ranges::count(graph, true, &Node::unusual));
  finding.graph_cut = unusual < finding.stale_reads();
  if (unusual == 0) return;
  while (!graph.back().unusual) graph = graph.first(graph.size() - 1);
  finding.graph = copy(graph);
  if (const char* const axiom = broken_axiom(graph)) {
    finding.kind = FaultKind::uncontrolled;
    finding.summary = fmt::format(
        "heddle made an execution that breaks the memory model's axiom of {}. That is a fault in "
        "heddle; --memory-model sc avoids it.",
        axiom);
  }
}

}  // namespace

std::size_t Finding::stale_reads() const {
  return static_cast<std::size_t>(std::ranges::count_if(
      execution.decisions,
      [](const Decision& made) { return made.occasion.topic == Topic::stale; }));
}

Finding read_finding(const Subject& subject, Plan plan, const Worker& worker) {
  Journal& from = worker.journal();
  Finding finding;
  finding.execution = {std::move(plan), from.environment, copy(from.turns.items()),
                       copy(from.decisions.items())};
  finding.steps = copy(from.steps.items());
  finding.step_count = from.step_count;
  finding.threads = std::max(finding.execution.plan.threads(), from.threads);

  finding.kind = from.fault;
  finding.hung = worker.hung();
  finding.held_up = finding.hung && (from.held_up || !from.alone);
  finding.undecided = from.tally.undecided > 0;
  finding.against_free = from.against_free;
  finding.resumed = from.resumed;
  finding.summary = from.summary.view();
  if (from.phase != nullptr) finding.phase = from.phase;
  for (const Note& line : from.notes.items()) {
    finding.notes.push_back(
        {std::string(line.text.view()), line.place, line.stack, thread_named_in(line.text.view())});
  }
  finding.witness = copy(from.witness.items());
  finding.drawing = from.drawing.view();
  finding.timeline = from.timeline.view();
  // The sanitizer's own text has no source lines; the notes say the same with them.
  if (!from.sanitizer_spoke) finding.output = worker.output();

  read_history(subject, finding.execution.plan, from, finding.history, finding.history_calls);
  Parameters parameters =
      subject.definition.model ? subject.definition.model->parameters() : Parameters();
  if (!subject.contract.empty())
    parameters["contract"] = to_parameter(subject.contract_for(finding.history));
  finding.history.set_model(std::string(subject.model_name()), std::move(parameters));
  finding.events = copy(from.events.items());
  if (!finding.events.empty()) finding.last_thread = finding.events.back().thread;
  if (finding.steps.size() == finding.step_count && finding.step_count != 0)
    finding.last_thread = finding.steps.back().thread;
  finding.events_cut = from.events.full();
  finding.root = from.root;
  finding.locals = copy(from.locals.items());
  finding.links = copy(from.links.items());
  finding.trail = copy(from.trail.items());
  hold_to_axioms(finding, from.graph.items());
  return finding;
}

}  // namespace heddle::detail
