// A breadth-first search, for problems whose state is one word.
//
// It walks the events in order, holding every configuration that is possible so far. At each return
// it extends those that have not yet taken the returning step, by open and pending steps, until
// they have; the rest die. Seeing all configurations at once lets it drop the dominated ones (see
// Frontier), which is what makes pending operations cheap: a depth-first search would try every
// subset of them.
#pragma once

#include <array>
#include <vector>

#include "search/frontier.hpp"

namespace heddle::detail {

class Sweep {
 public:
  Sweep(const Techniques& techniques, Budget& budget) : techniques_(techniques), budget_(budget) {}

  // Undecided if more than 64 steps are open at once, if one return takes more than `patience`
  // units of work, or if it finds no order after the beam has dropped a configuration.
  Finding run(const Problem& problem, Rules& rules, std::uint64_t patience, std::uint32_t beam,
              Order order);
  void release();

 private:
  // Pending steps with the same effect, oldest first.
  struct Twins {
    Position first;       // the one that stands for them all
    std::uint32_t begin;  // their bits are [begin, end) of a row's spent bits
    std::uint32_t end;    // grows as they are called
  };
  struct Trace {
    Word previous;
    Position position;
  };

  void group_pending();
  void open(Position position);
  bool close(unsigned slot, std::uint64_t give_up_at);
  void expand(std::uint32_t row);
  void branch(Position position, std::size_t column, Word bit);
  void observe(std::vector<Word>& row, Word observers);
  void file(std::vector<Word>& row);
  void trace(std::vector<Word>& row, Position position);
  unsigned due_slot() const;

  const Techniques& techniques_;
  Budget& budget_;
  Rules* rules_ = nullptr;
  std::span<const Step> steps_;
  bool forgetful_ = false;
  bool tracing_ = false;
  std::uint32_t beam_ = 0;
  bool lossy_ = false;

  std::array<Position, 64> slots_{};
  std::array<Word, 64> elders_{};  // by slot: the twins to take before it
  Word open_ = 0;
  Word observers_ = 0;
  Word optionals_ = 0;
  Word fresh_ = 0;  // the slots opened since the last return
  Word due_ = 0;

  std::vector<Position> pending_;  // by spent bit
  std::vector<Twins> twins_;
  std::vector<std::uint32_t> twins_by_call_;
  std::size_t called_ = 0;

  Frontier current_;
  Frontier waiting_;  // have yet to take the due step
  Frontier next_;
  std::vector<Word> source_;
  std::vector<Word> row_;
  std::vector<Trace> trail_;
};

}  // namespace heddle::detail
