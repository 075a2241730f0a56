// What is known about an order: clauses and counts over Pairs, a partial assignment, and all that
// follows from it. Transitivity needs no clauses. An order that has a cycle has one of three steps,
// because intervals form a chordal graph, so each new "u before v" is only held against the
// neighbours of u and v.
#pragma once

#include <initializer_list>

#include "order/pairs.hpp"

namespace heddle::detail {

class Constraints {
 public:
  // Why a literal holds.
  struct Reason {
    enum Kind : std::uint32_t { decision, clause, count, transitivity };
    Kind kind : 2 = decision;
    std::uint32_t number : 30 = 0;  // of the clause or count, or the node in the middle
  };

  Constraints(const Pairs& about, Budget& budget);

  // Before the first propagate(): one of these must hold, or at most so many may.
  void require(std::initializer_list<Literal> literals);
  void require_at_most(std::span<const Literal> literals, std::int64_t most);
  // Whether one of those could be seen to be impossible at once.
  bool contradictory() const { return contradictory_; }

  // Adds a clause of which all but the first literal are false, and makes that one true.
  void learn(std::span<const Literal> literals);
  void assign(Literal literal, Reason reason);
  // Returns false at a conflict, which is then described as a clause of false literals.
  bool propagate(std::vector<Literal>& conflict);
  // The false literals that made this one true.
  void explain(Literal literal, std::vector<Literal>& causes) const {
    explain(literal, reasons_[literal / 2], causes);
  }
  void undo_to(std::size_t size);

  bool holds(Literal literal) const { return holds_[literal] != 0; }
  bool is_open(std::uint32_t variable) const {
    return !holds(variable * 2) && !holds(variable * 2 + 1);
  }
  bool is_mentioned(std::uint32_t variable) const { return mentioned_[variable]; }
  bool is_decision(Literal literal) const { return reasons_[literal / 2].kind == Reason::decision; }
  std::uint32_t level_of(Literal literal) const { return levels_[literal / 2]; }
  std::span<const Literal> trail() const { return trail_; }

  const Pairs& pairs;
  std::uint32_t level = 0;  // how many decisions have been made

 private:
  // A clause is these words and then its literals. It is in the lists of its first two.
  enum Word : std::uint32_t { length, next, first_literal = 3 };
  struct Count {
    std::uint32_t begin;
    std::uint32_t end;
    std::uint32_t most;
  };
  struct Mention {
    std::uint32_t count;
    std::uint32_t next;
  };

  std::uint32_t store(std::span<const Literal> literals);
  bool imply(Literal literal, Reason reason);
  bool visit_clauses(Literal falsified);
  bool visit_count(std::uint32_t number);
  bool visit_neighbours(Literal literal);
  void explain(Literal literal, Reason reason, std::vector<Literal>& causes) const;

  Budget& budget_;
  bool contradictory_ = false;
  std::vector<std::uint8_t> holds_;  // by literal
  std::vector<Reason> reasons_;      // by variable, as are the next two
  std::vector<std::uint32_t> levels_;
  std::vector<bool> mentioned_;
  std::vector<Literal> trail_;
  std::size_t propagated_ = 0;
  Literal refused_ = surely;  // what the last conflict would have implied
  Reason refusal_;

  std::vector<std::uint32_t> clauses_;
  std::vector<std::uint32_t> watchers_;  // by literal: the first clause in its list
  std::vector<Count> counts_;
  std::vector<Literal> counted_;
  std::vector<Mention> mentions_;
  std::vector<std::uint32_t> first_mentions_;  // by literal, if there are any counts
  std::vector<Literal> open_;
};

}  // namespace heddle::detail
