// A core can be too bare to read: a stale read fails beside the write that hid its value, without
// the write that gave it. Adding operations of the history to a core never makes it pass.
#include "witness/witness.hpp"

namespace heddle::detail {
namespace {

// That a cell holds a value, or any value but null.
struct Need {
  Id cell;
  Id value;
};
constexpr Id any_value = none;

std::vector<Need> needs_of(const Encoding& encoding, const Step& step) {
  std::vector<Need> needs;
  if (step.code == Code::txn) {
    const auto list = encoding.list(step);
    for (std::size_t i = 0; i < list.size(); i += 3) {
      if (list[i] == 0) needs.push_back({list[i + 1], list[i + 2]});
    }
  } else if (step.spans) {
    // Where most of a long list came from is beside the point.
    const auto keys = encoding.list(step);
    for (const Id key : keys.first(keys.size() > 4 ? 0 : keys.size()))
      needs.push_back({key, any_value});
  } else if (step.code == Code::read || step.code == Code::find || step.code == Code::extract ||
             (step.code == Code::cas && step.yes)) {
    needs.push_back({step.cell, step.a});
  } else if (step.code == Code::insert || step.code == Code::assign
                 ? !step.yes
                 : step.yes && (step.code == Code::erase || step.code == Code::contains)) {
    needs.push_back({step.cell, any_value});
  }
  return needs;
}

bool provides(const Encoding& encoding, const Step& step, Need need) {
  if (step.observer) return false;
  if (step.code == Code::txn) {
    const auto list = encoding.list(step);
    for (std::size_t i = 0; i < list.size(); i += 3) {
      if (list[i] != 0 && list[i + 1] == need.cell && list[i + 2] == need.value) return true;
    }
    return false;
  }
  const bool stores = step.code == Code::write || step.code == Code::cas ||
                      step.code == Code::insert || step.code == Code::include ||
                      step.code == Code::assign;
  const Id stored = step.code == Code::cas ? step.b : step.a;
  return stores && step.cell == need.cell && (need.value == any_value || need.value == stored);
}

}  // namespace

std::vector<std::size_t> with_context(const Encoding& encoding, const Problem& problem,
                                      const Witness& witness) {
  const std::size_t most_operations = encoding.model.family == Family::mutex ? most_of_a_mutex : 10;
  std::vector<Step> shown;
  for (const Step& step : witness.core.steps) {
    if (!step.optional) shown.push_back(step);
  }
  const auto is_shown = [&](const Step& step) {
    return std::any_of(shown.begin(), shown.end(),
                       [&](const Step& other) { return other.index == step.index; });
  };
  const auto show = [&](const Step& step) {
    if (shown.size() < most_operations && !is_shown(step)) shown.push_back(step);
  };

  if (encoding.model.is_container()) {
    for (const Step& step : witness.core.steps) {
      if (step.code == Code::add && step.blind) show(step);
    }
  }
  for (std::size_t i = 0; i < shown.size() && shown.size() < most_operations; ++i) {
    const Step user = shown[i];
    if (witness.closed || user.blind || encoding.model.family == Family::counter) continue;
    // The last to be called of those that could have given the value, best one that came before.
    const auto called_after = std::partition_point(
        problem.steps.begin(), problem.steps.end(),
        [&](const Step& step) { return step.call < std::min(user.ret, witness.culprit.ret); });
    for (const Need need : needs_of(encoding, user)) {
      const auto gives = [&](const Step& step) {
        return step.index != user.index && step.call < user.ret && provides(encoding, step, need);
      };
      if (shown.size() >= most_operations || std::any_of(shown.begin(), shown.end(), gives)) {
        continue;
      }
      const auto giver =
          std::find_if(std::make_reverse_iterator(called_after), problem.steps.rend(), gives);
      if (giver != problem.steps.rend()) show(*giver);
    }
  }

  // A culprit that fails all by itself is shown with the last change that came before it.
  if (shown.size() == 1 && !witness.closed && !encoding.model.is_container()) {
    const auto last =
        std::find_if(problem.steps.rbegin(), problem.steps.rend(), [&](const Step& step) {
          return step.ret < shown[0].call && !step.observer && step.cell < shown[0].cell_end() &&
                 shown[0].cell < step.cell_end();
        });
    if (last != problem.steps.rend()) show(*last);
  }

  std::vector<std::size_t> indices;
  indices.reserve(shown.size());
  for (const Step& step : shown) indices.push_back(step.index);
  std::sort(indices.begin(), indices.end());
  return indices;
}

}  // namespace heddle::detail
