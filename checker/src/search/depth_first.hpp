// Wing and Gong's search, with Lowe's cache and just-in-time order. It decides any problem.
//
// The search builds an order one step at a time. A step is *open* if it has not been taken and was
// called before the earliest return of any step not yet taken; only an open step can come next. A
// configuration is the set of steps taken and the state they led to. In each, the search
//
//  1. takes a legal observer, if one is open, and tries nothing else: it changes nothing, so any
//     order that takes it later still works with it moved here;
//  2. or else tries the open step that returns first, the *due* step, which has to be got past;
//  3. and then tries the other open steps that could make a difference to the due step.
//
// When none leads anywhere, it notes the configuration as a dead end and takes its last step back.
#pragma once

#include <vector>

#include "machines/machine.hpp"
#include "search/dead_ends.hpp"

namespace heddle::detail {

class DepthFirst {
 public:
  // Pending steps multiply the ways forward, and one that is wasted is missed only much later. A
  // search that is not thorough takes one only to make an open step legal, and so proves no
  // failure.
  enum class Manner {
    thorough,
    thrifty,  // for the due step, it tries one before any step that does not help
    miserly,  // it tries one only after all else
  };

  DepthFirst(const Techniques& techniques, Budget& budget)
      : techniques_(techniques), budget_(budget) {}

  // Gives up after `patience` units of work that bring it no further. Its suspect is the due step
  // at the furthest point reached.
  Finding run(const Problem& problem, Machine& machine, std::uint64_t patience, Order order,
              Manner manner = Manner::thorough);

  // Drops what a run that was cut short left behind.
  void release();

 private:
  // A way forward: an open step, and which of its outcomes.
  struct Move {
    static constexpr std::uint32_t skip = none;         // leave an optional step out
    static constexpr std::uint32_t observe = none - 1;  // by rule 1, with no alternative
    std::uint32_t slot = 0;                             // in open_
    std::uint32_t choice = 0;
    std::uint32_t pass = 0;  // over open_, where the search is not thorough
  };
  struct Frame {
    Word undo;
    Position position;
    Position admitted;  // admitted_, before the move
    Move move;
  };

  Finding search(std::uint64_t patience);
  const Step& open_step(std::size_t slot) const { return steps_[open_[slot]]; }
  void link_twins();
  void admit();
  void open(Position position);
  void find_blockers();
  bool blocked(std::size_t slot) const { return !threads_.empty() && blockers_[slot] != none; }
  void find_relevant();
  bool redundant(std::uint32_t slot) const;
  std::uint32_t legal_observer();
  std::uint32_t pass_of(std::uint32_t slot) const;
  bool try_moves_from(Move move);
  bool try_pass_from(Move move);
  bool try_move(Move move);
  bool take(Move move, Word undo);
  Move take_back();
  void note_dead_end();

  const Techniques& techniques_;
  Budget& budget_;
  Machine* machine_ = nullptr;
  std::span<const Step> steps_;
  std::span<const std::uint32_t> threads_;
  bool one_cell_ = true;
  Manner manner_ = Manner::thorough;

  std::vector<Position> open_;  // by return, and then the pending steps
  Position admitted_ = 0;       // the steps before this one have been opened
  std::vector<Frame> path_;
  Fingerprint taken_;
  DeadEnds dead_ends_;
  std::size_t deepest_dead_end_ = 0;
  std::size_t deepest_ = 0;
  std::size_t deepest_when_cleared_ = 0;

  // Of pending steps with the same effect, only the oldest that is left is open. By position; empty
  // if there are few.
  struct Twin {
    Position next = none;
    bool waiting = false;  // for the one before it to be taken
  };
  std::vector<Twin> twins_;

  std::vector<std::uint32_t> blockers_;  // by slot: an earlier open step of the same thread
  std::vector<std::uint32_t> first_of_thread_;
  std::vector<std::uint8_t> relevant_;  // by slot
  std::vector<std::uint32_t> worklist_;
};

}  // namespace heddle::detail
