#include "search/reductions.hpp"

#include <algorithm>
#include <array>
#include <iterator>
#include <map>
#include <set>

namespace heddle::detail {
namespace {

// Closes the gaps in the threads' numbers, and drops what refers to calls or threads now gone. The
// plan had `threads` threads; any above those are ones that the code starts.
Execution tidied(Execution execution, unsigned threads) {
  ThreadSet used = ThreadSet::first(kMaxThreads) - ThreadSet::first(threads).without(0);
  for (const PlannedCall& call : execution.plan.calls) used.add(call.thread);
  const auto renumber = [&](ThreadId& thread) {
    thread = (used & ThreadSet::first(thread)).size();
  };
  const auto move = [&](ThreadId& thread, Position& position) {
    const ThreadId old = thread;
    renumber(thread);
    if (is_life(position.call)) position.call -= old - thread;
  };

  for (PlannedCall& call : execution.plan.calls) renumber(call.thread);
  std::erase_if(execution.turns, [&](const Turn& turn) { return !used.has(turn.thread); });
  for (Turn& turn : execution.turns) move(turn.thread, turn.until);
  std::erase_if(execution.decisions,
                [&](const Decision& made) { return !used.has(made.occasion.thread); });
  for (Decision& made : execution.decisions) move(made.occasion.thread, made.occasion.at);

  Environment& environment = execution.environment;
  if (!used.has(environment.solo)) environment.solo = 0;
  renumber(environment.solo);
  for (Position& freeze : environment.freezes) {
    const auto call = std::ranges::find(execution.plan.calls, freeze.call, &PlannedCall::id);
    if (call == execution.plan.calls.end() || call->part != Part::parallel) freeze = {};
  }
  return execution;
}

Execution moved(const Subject& subject, Execution execution, std::size_t index, Part part) {
  const unsigned threads = execution.plan.threads();
  std::vector<PlannedCall>& calls = execution.plan.calls;
  PlannedCall call = calls[index];
  calls.erase(calls.begin() + static_cast<std::ptrdiff_t>(index));
  call.part = part;
  if (!subject.operations[call.operation].group) call.thread = 0;
  const Part next = part == Part::before ? Part::parallel : Part::after;
  calls.insert(std::ranges::lower_bound(calls, next, {}, &PlannedCall::part), std::move(call));
  return tidied(std::move(execution), threads);
}

// The calls get new numbers, which must rise along a thread, so the old turns are of no use.
Execution merged(Execution execution, ThreadId into, ThreadId from) {
  const unsigned threads = execution.plan.threads();
  std::vector<PlannedCall>& calls = execution.plan.calls;
  std::vector<PlannedCall> moved_back;
  const auto is_moved = [&](const PlannedCall& call) {
    return call.part == Part::parallel && call.thread == from;
  };
  std::ranges::copy_if(calls, std::back_inserter(moved_back), is_moved);
  std::erase_if(calls, is_moved);
  calls.insert(std::ranges::lower_bound(calls, Part::after, {}, &PlannedCall::part),
               moved_back.begin(), moved_back.end());
  std::array<Position, 3> freezes{};
  for (CallId id = 1; id <= calls.size(); ++id) {
    PlannedCall& call = calls[id - 1];
    for (std::size_t i = 0; i < freezes.size(); ++i) {
      const Position& freeze = execution.environment.freezes[i];
      if (freeze.call == call.id) freezes[i] = {id, freeze.steps};
    }
    if (call.thread == from) call.thread = into;
    call.id = id;
  }
  execution.environment.freezes = freezes;
  execution.turns.clear();
  execution.decisions.clear();
  return tidied(std::move(execution), threads);
}

}  // namespace

Execution without_calls(Execution execution, const std::vector<std::size_t>& indices) {
  const unsigned threads = execution.plan.threads();
  for (const std::size_t index : indices) execution.plan.calls[index].id = 0;
  std::erase_if(execution.plan.calls, [](const PlannedCall& call) { return call.id == 0; });
  return tidied(std::move(execution), threads);
}

std::vector<Execution> with_less_parallelism(const Subject& subject, const Execution& execution) {
  const std::vector<PlannedCall>& calls = execution.plan.calls;
  std::map<ThreadId, std::pair<std::size_t, std::size_t>> ends;  // each thread's first and last
  ThreadSet grouped;
  for (std::size_t i = 0; i < calls.size(); ++i) {
    if (subject.operations[calls[i].operation].group) grouped.add(calls[i].thread);
    if (calls[i].part != Part::parallel) continue;
    ends.try_emplace(calls[i].thread, i, i).first->second.second = i;
  }
  std::vector<Execution> proposals;
  for (const auto& [thread, range] : ends) {
    proposals.push_back(moved(subject, execution, range.first, Part::before));
    proposals.push_back(moved(subject, execution, range.second, Part::after));
  }
  for (const auto& [into, unused] : ends) {
    for (const auto& [from, also_unused] : ends) {
      const bool both_grouped = grouped.has(into) && grouped.has(from);
      if (into != from && ends.size() > 2 && ends.size() <= 6 && !both_grouped) {
        proposals.push_back(merged(execution, into, from));
      }
    }
  }
  return proposals;
}

std::vector<Execution> with_plainer_environment(const Execution& execution) {
  const Environment& now = execution.environment;
  const Environment plain;
  std::vector<Execution> proposals;
  const auto propose = [&](bool odd) -> Environment* {
    return odd ? &proposals.emplace_back(execution).environment : nullptr;
  };
  if (Environment* const e = propose(now.memory != Memory::sequential))
    e->memory = Memory::sequential;
  if (Environment* const e = propose(now.memory == Memory::free && !execution.plan.calls.empty()))
    e->memory = Memory::handed_over;
  if (Environment* const e = propose(now.enumerated)) e->enumerated = false;
  if (Environment* const e = propose(now.wakeful)) e->wakeful = false;
  if (Environment* const e = propose(now.lockstep != 0)) {
    e->lockstep = 0;
    e->fair_after = plain.fair_after;
  }
  for (std::size_t i = 0; i < now.freezes.size(); ++i) {
    if (Environment* const e = propose(now.freezes[i].steps != 0)) e->freezes[i] = {};
  }
  if (Environment* const e = propose(now.fine)) e->fine = false;
  if (Environment* const e = propose(now.spurious)) e->spurious = false;
  if (Environment* const e = propose(now.impatient)) e->impatient = false;
  if (Environment* const e = propose(now.reuse)) e->reuse = false;
  if (Environment* const e = propose(now.patience != plain.patience)) e->patience = plain.patience;
  return proposals;
}

std::optional<Execution> with_fewer_turns(Execution execution, std::size_t index, std::size_t way) {
  Turns& turns = execution.turns;
  const auto turn = turns.begin() + static_cast<std::ptrdiff_t>(index);
  const auto next = std::ranges::find(turn + 1, turns.end(), turn->thread, &Turn::thread);
  // Each of these would give the same schedule again, and cost a worker.
  const bool runs_out = turn->until.steps == kExit;
  if (turn + 1 == turns.end() || (way < 2 && runs_out) || (way == 0 && next == turns.end()))
    return std::nullopt;
  if (way == 2) {
    // Its steps are then taken in the thread's next turn, or at the end.
    if (runs_out && std::ranges::count(turns, turn->thread, &Turn::thread) == 1)
      return std::nullopt;
    turns.erase(turn);
  } else {
    turn->until = way == 1 && next != turns.end() ? next->until : Position{kExit, kExit};
  }
  return execution;
}

std::optional<Execution> with_small_arguments(const Subject& subject, Execution execution) {
  const Definition& test = subject.definition;
  if (test.variants.front().keys || test.variants[execution.plan.variant].keys) return std::nullopt;
  std::array<std::set<Value>, 2> ranks;  // of keys, and of values
  for (const bool assign : {false, true}) {
    for (PlannedCall& call : execution.plan.calls) {
      const BoundOperation& operation = subject.operations[call.operation];
      if (operation.definition->draws) return std::nullopt;
      for (std::size_t i = 0; i < call.args.size(); ++i) {
        const Role role = operation.roles[i];
        if (role == Role::amount) continue;
        auto& own = ranks[role == Role::value || role == Role::expected ? 1 : 0];
        const auto visit = [&](Value& value) {
          if (!value.is_int64() || value < 1) return;
          const auto place = own.insert(value).first;
          if (assign) value = std::distance(own.begin(), place) + 1;
        };
        visit(call.args[i]);
        if (!operation.definition->parameters[i].many) continue;
        std::vector<Value> items(call.args[i].as_array().begin(), call.args[i].as_array().end());
        std::ranges::for_each(items, visit);
        call.args[i] = items;
      }
    }
  }
  return execution;
}

std::vector<Execution> with_narrower_calls(const Subject& subject, const Execution& execution) {
  std::vector<Execution> proposals;
  for (std::size_t index = 0; index < execution.plan.calls.size(); ++index) {
    const PlannedCall& call = execution.plan.calls[index];
    const BoundOperation& operation = subject.operations[call.operation];
    if (!operation.bulk || operation.definition->draws || call.args.size() != 1 ||
        operation.width(call.args) < 2) {
      continue;
    }
    const auto propose = [&](Value narrower) {
      proposals.emplace_back(execution).plan.calls[index].args[0] = std::move(narrower);
    };
    const std::size_t width = operation.width(call.args);
    for (std::size_t fewer = width > kLongestList ? width / 2 : 1; fewer > 0; fewer /= 2) {
      if (!call.args[0].is_array()) {
        propose(call.args[0].as_uint64() - fewer);
        continue;
      }
      const std::span<const Value> items = call.args[0].as_array();
      propose(Value::array(items.first(items.size() - fewer)));
      propose(Value::array(items.last(items.size() - fewer)));
    }
  }
  return proposals;
}

}  // namespace heddle::detail
