// Pairs a mutex's releases with its acquires, so that a witness can leave the pairs out.
#include <map>
#include <set>

#include "witness/witness.hpp"

namespace heddle::detail {

Trial without_holds(const Encoding& encoding, const Problem& problem, const Step& culprit) {
  Trial trial = prefix(problem, culprit.ret);
  std::vector<Step>& steps = trial.steps;
  std::erase_if(steps, [&](const Step& step) {
    return step.cell != culprit.cell || (step.observer && step.index != culprit.index);
  });
  const auto thread_of = [&](Position position) {
    return encoding.operation(steps[position]).thread();
  };
  std::vector<bool> dropped(steps.size());
  std::set<Position> held;  // acquires with no release yet
  const auto drop = [&](Position acquire, Position release) {
    held.erase(acquire);
    // A refusal may be owed to a hold that overlaps it.
    dropped[acquire] = dropped[release] = !culprit.observer || steps[release].ret < culprit.call;
  };
  // A release goes with its own thread's acquire, or else with the oldest that is left.
  std::map<std::uint32_t, Position> last_acquire;
  std::vector<Position> strangers;
  for (Position position = 0; position < steps.size(); ++position) {
    const Step& step = steps[position];
    if (step.index == culprit.index) continue;
    if (!step.front) {
      held.insert(last_acquire[thread_of(position)] = position);
    } else if (const auto own = last_acquire.extract(thread_of(position))) {
      drop(own.mapped(), position);
    } else {
      strangers.push_back(position);
    }
  }
  for (const Position release : strangers) {
    if (!held.empty() && steps[*held.begin()].call < steps[release].ret)
      drop(*held.begin(), release);
  }
  Position position = 0;
  std::erase_if(steps, [&](const Step&) { return dropped[position++]; });
  return trial;
}

}  // namespace heddle::detail
