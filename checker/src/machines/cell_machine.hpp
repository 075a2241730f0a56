// A state that is an array of cells, each of which follows the same Rules.
#pragma once

#include "machines/machine.hpp"

namespace heddle::detail {

class CellMachine : public Machine {
 public:
  CellMachine(const Encoding& encoding, Budget& budget, std::unique_ptr<Rules> rules)
      : encoding_(encoding), budget_(budget), rules_(std::move(rules)) {
    nondeterministic = rules_->nondeterministic;
  }

  // Costs nothing for the cells that are never touched: witnesses start many small problems.
  void start(const Problem& problem) override {
    for (const Id cell : touched_) slots_[cell] = none;
    touched_.clear();
    words_.clear();
    if (slots_.size() < encoding_.cells) budget_.assign(slots_, encoding_.cells, none);
    forgetful_ = problem.forgetful;
    const Word initial = rules_->start();
    untouched_ = forgetful_ ? forgotten : initial;
    for (const Id cell : problem.known) set(cell, initial);
    fingerprint = {};
  }

  Id obstacle(const Step& step) override {
    Word word = get(step.cell);
    return rules_->advance(word, step, 0, forgetful_) ? none : step.cell;
  }
  bool apply(const Step& step, std::uint32_t choice, Word& undo) override {
    Word word = undo = get(step.cell);
    if (!rules_->advance(word, step, choice, forgetful_)) return false;
    set(step.cell, word);
    return true;
  }
  void revert(const Step& step, Word undo) override { set(step.cell, undo); }
  std::optional<Value> result(const Step& step, std::uint32_t choice) override {
    if (is_forgotten(step.cell)) return std::nullopt;
    return rules_->result(get(step.cell), step, choice);
  }
  bool enables(const Step& step, const Step& other) override {
    Word as_is = get(step.cell);
    Word word = as_is;
    return step.cell == other.cell && !rules_->advance(as_is, other, 0, forgetful_) &&
           rules_->advance(word, step, 0, forgetful_) &&
           rules_->advance(word, other, 0, forgetful_);
  }
  Rules* single_cell() override {
    return encoding_.cells == 1 && !encoding_.spanning ? rules_.get() : nullptr;
  }

 protected:
  Word get(Id cell) const { return slots_[cell] == none ? untouched_ : words_[slots_[cell]]; }
  bool is_forgotten(Id cell) const { return forgetful_ && get(cell) == forgotten; }

  void set(Id cell, Word word) {
    if (slots_[cell] == none) {
      slots_[cell] = static_cast<std::uint32_t>(words_.size());
      words_.push_back(untouched_);
      touched_.push_back(cell);
    }
    Word& stored = words_[slots_[cell]];
    fingerprint -= Fingerprint::of(cell, stored);
    fingerprint += Fingerprint::of(cell, word);
    stored = word;
  }

  const Encoding& encoding_;
  Budget& budget_;
  std::vector<Id> touched_;

 private:
  std::unique_ptr<Rules> rules_;
  std::vector<std::uint32_t> slots_;  // by cell: where its word is
  std::vector<Word> words_;
  Word untouched_ = 0;
  bool forgetful_ = false;
};

std::unique_ptr<Machine> make_counter_machine(const Encoding& encoding, Budget& budget,
                                              const bool& lookahead);

}  // namespace heddle::detail
