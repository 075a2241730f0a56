#include "order/learner.hpp"

namespace heddle::detail {
namespace {

constexpr std::uint32_t furthest_jump = 2000;
constexpr std::uint64_t conflicts_between_restarts = 64;

}  // namespace

Learner::Learner(Constraints& constraints, std::span<const Interval> nodes, Budget& budget)
    : known_(constraints), nodes_(nodes), budget_(budget) {
  budget.assign(variables_, known_.pairs.variables());
  const auto middle = [&](Node node) { return std::uint64_t{nodes[node].call} + nodes[node].ret; };
  for (std::uint32_t variable = 1; variable < variables_.size(); ++variable) {
    budget.tick();
    const auto [u, v] = known_.pairs.ends(variable * 2);
    variables_[variable].reversed = middle(v) < middle(u);
  }
}

Verdict Learner::solve(std::uint64_t give_up_at) {
  // Knuth's way to count through Luby's sequence.
  std::uint64_t turn = 1;
  std::uint64_t luby = 1;
  std::uint64_t conflicts = 0;
  if (known_.contradictory()) return Verdict::not_linearizable;
  while (budget_.spent() <= give_up_at) {
    if (known_.propagate(causes_)) {
      const std::uint32_t variable = next_variable();
      if (variable == none) return Verdict::linearizable;
      level_starts_.push_back(known_.trail().size());
      ++known_.level;
      known_.assign(variable * 2 + (variables_[variable].reversed ? 1 : 0), {});
      continue;
    }
    const auto [u, v] = known_.pairs.ends(causes_.back());
    trouble_ = nodes_[u].ret < nodes_[v].ret ? v : u;
    if (known_.level == 0) return Verdict::not_linearizable;
    const std::uint32_t floor = known_.level - std::min(known_.level, furthest_jump);
    const std::uint32_t wanted = analyse();
    jump_to(std::max(wanted, floor));
    known_.learn(learnt_);
    increment_ *= 1.05F;
    if (++conflicts < luby * conflicts_between_restarts) continue;
    conflicts = 0;
    jump_to(floor);
    if ((turn & (0 - turn)) == luby) {
      ++turn;
      luby = 1;
    } else {
      luby *= 2;
    }
  }
  return Verdict::unknown;
}

// The variables that no constraint mentions are left open: the rest is closed under transitivity,
// so any way of completing it will do.
std::uint32_t Learner::next_variable() {
  while (!heap_.empty()) {
    budget_.spend(1);
    const std::uint32_t top = heap_[0];
    const std::uint32_t last = heap_.back();
    heap_.pop_back();
    variables_[top].slot = none;
    if (!heap_.empty()) place(last, 0);
    if (known_.is_open(top)) return top;
  }
  for (; cursor_ < variables_.size(); ++cursor_) {
    if (known_.is_mentioned(cursor_) && known_.is_open(cursor_)) return cursor_;
  }
  return none;
}

// Resolves the conflict back to its first unique implication point. Returns the level at which the
// clause that this gives has one open literal.
std::uint32_t Learner::analyse() {
  learnt_.assign(1, surely);
  std::uint32_t unresolved = 0;
  for (std::size_t at = known_.trail().size();;) {
    budget_.spend(1 + causes_.size());
    for (const Literal cause : causes_) {
      if (known_.level_of(cause) == 0 || std::exchange(variables_[cause / 2].seen, true)) continue;
      bump(cause / 2);
      if (known_.level_of(cause) == known_.level) {
        ++unresolved;
      } else {
        learnt_.push_back(cause);
      }
    }
    while (!variables_[known_.trail()[--at] / 2].seen) {
    }
    const Literal pivot = known_.trail()[at];
    variables_[pivot / 2].seen = false;
    learnt_[0] = negation(pivot);
    if (--unresolved == 0) break;
    known_.explain(pivot, causes_);
  }
  minimise();
  if (learnt_.size() == 1) return 0;
  const auto lower = [&](Literal x, Literal y) { return known_.level_of(x) < known_.level_of(y); };
  std::iter_swap(learnt_.begin() + 1, std::max_element(learnt_.begin() + 1, learnt_.end(), lower));
  return known_.level_of(learnt_[1]);
}

// Drops each literal that follows from others in the clause.
void Learner::minimise() {
  marked_.assign(learnt_.begin() + 1, learnt_.end());
  learnt_.resize(1);
  const auto covered = [&](Literal cause) {
    return variables_[cause / 2].seen || known_.level_of(cause) == 0;
  };
  for (const Literal literal : marked_) {
    known_.explain(negation(literal), causes_);
    budget_.spend(1 + causes_.size() / 4);
    if (known_.is_decision(literal) || !std::all_of(causes_.begin(), causes_.end(), covered)) {
      learnt_.push_back(literal);
    }
  }
  for (const Literal literal : marked_) variables_[literal / 2].seen = false;
}

void Learner::jump_to(std::uint32_t level) {
  if (level >= known_.level) return;
  for (const Literal literal : known_.trail().subspan(level_starts_[level])) {
    variables_[literal / 2].reversed = literal % 2 != 0;
    cursor_ = std::min(cursor_, literal / 2);
    if (variables_[literal / 2].activity > 0) offer(literal / 2);
  }
  known_.undo_to(level_starts_[level]);
  level_starts_.resize(known_.level = level);
}

void Learner::bump(std::uint32_t variable) {
  if (increment_ > 1e30F) {
    increment_ *= 1e-30F;
    std::erase_if(active_,
                  [&](std::uint32_t each) { return (variables_[each].activity *= 1e-30F) == 0; });
  }
  if (variables_[variable].activity == 0) active_.push_back(variable);
  variables_[variable].activity += increment_;
  if (variables_[variable].slot != none) place(variable, variables_[variable].slot);
}

void Learner::offer(std::uint32_t variable) {
  if (variables_[variable].slot != none) return;
  heap_.push_back(variable);
  place(variable, static_cast<std::uint32_t>(heap_.size() - 1));
}

// Sifts a variable up or down from this slot.
void Learner::place(std::uint32_t variable, std::uint32_t slot) {
  const float activity = variables_[variable].activity;
  const auto at = [&](std::uint32_t other) { return variables_[heap_[other]].activity; };
  const auto move_from = [&](std::uint32_t other) {
    variables_[heap_[slot] = heap_[other]].slot = slot;
    slot = other;
  };
  while (slot > 0 && at((slot - 1) / 2) < activity) move_from((slot - 1) / 2);
  for (std::uint32_t child = 0; (child = slot * 2 + 1) < heap_.size(); move_from(child)) {
    if (child + 1 < heap_.size() && at(child + 1) > at(child)) ++child;
    if (at(child) <= activity) break;
  }
  variables_[heap_[slot] = variable].slot = slot;
}

// In a transitive order, each node has more before it than any of those has.
std::vector<Node> Learner::order() const {
  const Pairs& pairs = known_.pairs;
  std::vector<std::pair<Node, Node>> places;
  places.reserve(pairs.nodes());
  for (Node node = 0; node < pairs.nodes(); ++node) {
    budget_.tick();
    Node place = node;
    for (const Node other : pairs.neighbours(node)) {
      place += known_.holds(pairs.before(other, node)) ? 1U : 0U;
      place -= other < node ? 1U : 0U;
    }
    places.emplace_back(place, node);
  }
  std::sort(places.begin(), places.end());
  std::vector<Node> nodes;
  nodes.reserve(places.size());
  for (const auto& [place, node] : places) nodes.push_back(node);
  return nodes;
}

}  // namespace heddle::detail
