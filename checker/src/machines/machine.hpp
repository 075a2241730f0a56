// A model as the search runs it: one state, changed in place and changed back.
#pragma once

#include <memory>
#include <optional>

#include "prepare/encoding.hpp"
#include "support/fingerprint.hpp"

namespace heddle::detail {

// The state of one cell: a register, a counter, or what a map holds under one key.
using Word = std::uint64_t;

// What a cell of a forgetful Problem starts with. It matches whatever an observer saw.
constexpr Word forgotten = ~Word{0};

// A model whose steps each touch one cell.
class Rules {
 public:
  virtual ~Rules() = default;

  // The first state. Words from before this call lose their meaning.
  virtual Word start() = 0;
  // Takes the step's outcome number `choice`, if it has one with the result that was recorded.
  // Only nondeterministic rules are asked for a choice above 0.
  virtual bool next(Word& state, const Step& step, std::uint32_t choice) = 0;
  // What the step leaves in a cell that was forgotten.
  virtual Word learn(const Step&) { return forgotten; }
  // What the step's operation would return, if that can be told.
  virtual std::optional<Value> result(Word state, const Step& step, std::uint32_t choice) = 0;

  bool advance(Word& state, const Step& step, std::uint32_t choice, bool forgetful) {
    if (!forgetful || state != forgotten) return next(state, step, choice);
    if (!step.observer) state = learn(step);
    return true;
  }

  bool nondeterministic = false;
};

class Machine {
 public:
  virtual ~Machine() = default;

  virtual void start(const Problem& problem) = 0;
  // `none` if this observer is legal now; or else a cell that must change before it can be.
  virtual Id obstacle(const Step& step) = 0;
  // As Rules::next, for a step that is no observer. `undo` is the machine's own note for revert().
  virtual bool apply(const Step& step, std::uint32_t choice, Word& undo) = 0;
  virtual void revert(const Step& step, Word undo) = 0;
  virtual std::optional<Value> result(const Step& step, std::uint32_t choice) = 0;

  // Whether `step` is sure to lead nowhere if it is taken before `other`. Asked only if `orders`.
  virtual bool must_follow(const Step& /*step*/, const Step& /*other*/) { return false; }
  // The same, of all the steps from `first` on.
  virtual bool must_wait(const Step& /*step*/, Position /*first*/) { return false; }
  // Whether taking `step` now would make `other` legal, which it is not yet.
  virtual bool enables(const Step& /*step*/, const Step& /*other*/) { return false; }
  // The rules, if the whole state is one cell.
  virtual Rules* single_cell() { return nullptr; }

  // Equal for equal states of one problem.
  Fingerprint fingerprint;
  bool nondeterministic = false;
  bool orders = false;
};

// `lookahead` is read at each start().
std::unique_ptr<Rules> make_rules(const Encoding& encoding, const bool& lookahead);
std::unique_ptr<Rules> make_custom_rules(const Encoding& encoding, Budget& budget);
std::unique_ptr<Machine> make_cell_machine(const Encoding& encoding, Budget& budget,
                                           const bool& lookahead);
std::unique_ptr<Machine> make_bag_machine(const Encoding& encoding, Budget& budget,
                                          const bool& lookahead);
std::unique_ptr<Machine> make_producer_machine(const Encoding& encoding, Budget& budget);
std::unique_ptr<Machine> make_container_machine(const Encoding& encoding, Budget& budget,
                                                const bool& lookahead);

}  // namespace heddle::detail
