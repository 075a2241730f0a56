#include "order/constraints.hpp"

namespace heddle::detail {
namespace {

using Reason = Constraints::Reason;

Reason because(Reason::Kind kind, std::uint32_t number) { return {kind, number & 0x3fffffff}; }

}  // namespace

Constraints::Constraints(const Pairs& about, Budget& budget) : pairs(about), budget_(budget) {
  const std::size_t variables = pairs.variables();
  budget.assign(holds_, variables * 2);
  budget.assign(reasons_, variables);
  budget.assign(levels_, variables);
  budget.assign(watchers_, variables * 2, none);
  mentioned_.resize(variables);
  Budget::reserve(trail_, variables);
  holds_[surely] = 1;
}

void Constraints::require(std::initializer_list<Literal> literals) {
  budget_.spend(1);
  open_.clear();
  for (const Literal literal : literals) {
    if (holds(literal) || std::count(open_.begin(), open_.end(), negation(literal)) != 0) return;
    if (holds(negation(literal)) || std::count(open_.begin(), open_.end(), literal) != 0) continue;
    open_.push_back(literal);
  }
  if (open_.empty()) {
    contradictory_ = true;
  } else if (open_.size() == 1) {
    assign(open_[0], {});
  } else {
    for (const Literal literal : open_) mentioned_[literal / 2] = true;
    store(open_);
  }
}

void Constraints::require_at_most(std::span<const Literal> literals, std::int64_t most) {
  budget_.spend(1 + literals.size() / 4);
  if (most >= std::ssize(literals)) return;
  if (most < 0) return void(contradictory_ = true);
  if (counts_.empty()) budget_.assign(first_mentions_, holds_.size(), none);
  const auto number = static_cast<std::uint32_t>(counts_.size());
  const auto begin = static_cast<std::uint32_t>(counted_.size());
  for (const Literal literal : literals) {
    counted_.push_back(literal);
    mentions_.push_back({number, first_mentions_[literal]});
    first_mentions_[literal] = static_cast<std::uint32_t>(mentions_.size() - 1);
    mentioned_[literal / 2] = true;
  }
  counts_.push_back(
      {begin, static_cast<std::uint32_t>(counted_.size()), static_cast<std::uint32_t>(most)});
  contradictory_ |= !visit_count(number);
}

std::uint32_t Constraints::store(std::span<const Literal> literals) {
  if (clauses_.size() >> 30 != 0) throw Limit::memory;
  if (clauses_.size() + literals.size() + first_literal > clauses_.capacity()) {
    budget_.expect(clauses_.size() * sizeof(Literal));
  }
  const auto clause = static_cast<std::uint32_t>(clauses_.size());
  clauses_.insert(clauses_.end(), {static_cast<std::uint32_t>(literals.size()), none, none});
  clauses_.insert(clauses_.end(), literals.begin(), literals.end());
  for (std::uint32_t i = 0; i < 2 && literals.size() > 1; ++i) {
    clauses_[clause + next + i] = std::exchange(watchers_[literals[i]], clause);
  }
  return clause;
}

void Constraints::learn(std::span<const Literal> literals) {
  assign(literals[0], because(Reason::clause, store(literals)));
}

void Constraints::assign(Literal literal, Reason reason) {
  holds_[literal] = 1;
  reasons_[literal / 2] = reason;
  levels_[literal / 2] = level;
  trail_.push_back(literal);
}

bool Constraints::imply(Literal literal, Reason reason) {
  if (holds(negation(literal))) {
    refused_ = literal;
    refusal_ = reason;
    return false;
  }
  if (!holds(literal)) assign(literal, reason);
  return true;
}

bool Constraints::propagate(std::vector<Literal>& conflict) {
  bool fine = true;
  while (fine && propagated_ < trail_.size()) {
    const Literal literal = trail_[propagated_++];
    fine = visit_clauses(negation(literal));
    std::uint32_t mention = counts_.empty() ? none : first_mentions_[literal];
    for (; fine && mention != none; mention = mentions_[mention].next) {
      fine = visit_count(mentions_[mention].count);
    }
    fine = fine && visit_neighbours(literal);
  }
  if (fine) return true;
  explain(refused_, refusal_, conflict);
  conflict.push_back(refused_);
  return false;
}

// Each clause watches two literals, and needs no look until one of them is false.
bool Constraints::visit_clauses(Literal falsified) {
  for (std::uint32_t* link = &watchers_[falsified]; *link != none;) {
    budget_.spend(1);
    const std::uint32_t clause = *link;
    std::uint32_t* const words = &clauses_[clause];
    Literal* const literals = words + first_literal;
    const std::uint32_t own = literals[0] == falsified ? 0 : 1;
    const Literal other = literals[1 - own];
    Literal* const end = literals + words[length];
    Literal* const heir = holds(other) ? end : std::find_if(literals + 2, end, [&](Literal each) {
      return !holds(negation(each));
    });
    if (heir != end) {
      std::swap(literals[own], *heir);
      *link = words[next + own];
      words[next + own] = std::exchange(watchers_[literals[own]], clause);
    } else if (imply(other, because(Reason::clause, clause))) {
      link = &words[next + own];
    } else {
      return false;
    }
  }
  return true;
}

bool Constraints::visit_count(std::uint32_t number) {
  const Count& count = counts_[number];
  const auto literals = std::span(counted_).subspan(count.begin, count.end - count.begin);
  budget_.spend(1 + literals.size() / 8);
  std::uint32_t held = 0;
  for (const Literal literal : literals) {
    if (holds(literal) && ++held > count.most) {
      return imply(negation(literal), because(Reason::count, number));
    }
  }
  for (const Literal literal : literals) {
    if (held == count.most && !holds(literal))
      imply(negation(literal), because(Reason::count, number));
  }
  return true;
}

bool Constraints::visit_neighbours(Literal literal) {
  const auto [u, v] = pairs.ends(literal);
  budget_.spend(1 +
                (pairs.neighbours(u).size() + pairs.neighbours(v).size()) / Pairs::pairs_in_a_unit);
  for (const Node w : pairs.neighbours(u)) {
    if (holds(pairs.before(v, w)) && !imply(pairs.before(u, w), because(Reason::transitivity, v))) {
      return false;
    }
  }
  for (const Node w : pairs.neighbours(v)) {
    if (holds(pairs.before(w, u)) && !imply(pairs.before(w, v), because(Reason::transitivity, u))) {
      return false;
    }
  }
  return true;
}

void Constraints::explain(Literal literal, Reason reason, std::vector<Literal>& causes) const {
  causes.clear();
  if (reason.kind == Reason::clause) {
    const std::uint32_t* const words = &clauses_[reason.number];
    std::remove_copy(words + first_literal, words + first_literal + words[length],
                     std::back_inserter(causes), literal);
  } else if (reason.kind == Reason::count) {
    // A count that has been reached leaves none of its literals open, so none has joined since.
    const Count& count = counts_[reason.number];
    for (std::uint32_t i = count.begin; i < count.end; ++i) {
      if (holds(counted_[i]) && counted_[i] != negation(literal)) {
        causes.push_back(negation(counted_[i]));
      }
    }
  } else if (reason.kind == Reason::transitivity) {
    const auto [u, w] = pairs.ends(literal);
    causes = {pairs.before(reason.number, u), pairs.before(w, reason.number)};
  }
}

void Constraints::undo_to(std::size_t size) {
  for (; trail_.size() > size; trail_.pop_back()) holds_[trail_.back()] = 0;
  propagated_ = std::min(propagated_, size);
}

}  // namespace heddle::detail
