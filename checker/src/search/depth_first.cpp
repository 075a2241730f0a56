#include "search/depth_first.hpp"

#include <map>

namespace heddle::detail {
namespace {

// Places of the state's own items are far smaller.
Fingerprint mark_of(Position position) { return Fingerprint::of(std::uint64_t{1} << 62, position); }

}  // namespace

Finding DepthFirst::run(const Problem& problem, Machine& machine, std::uint64_t patience,
                        Order order, Manner manner) {
  manner_ = manner;
  machine_ = &machine;
  steps_ = problem.steps;
  threads_ = problem.threads;
  machine.start(problem);
  one_cell_ = !techniques_.stubborn || machine.single_cell() != nullptr;
  if (first_of_thread_.size() < threads_.size()) {
    budget_.assign(first_of_thread_, threads_.size(), none);
  }
  open_.clear();
  Budget::reserve(path_, steps_.size());
  dead_ends_.clear();
  taken_ = {};
  admitted_ = 0;
  deepest_ = deepest_dead_end_ = deepest_when_cleared_ = 0;
  link_twins();
  admit();

  Finding finding = search(patience);
  if (finding.failed() && manner != Manner::thorough) finding.verdict = Verdict::unknown;
  if (finding.passed() && order != nullptr) {
    order->clear();
    for (const Frame& frame : path_) {
      if (frame.move.choice != Move::skip) order->push_back(frame.position);
    }
  }
  release();
  return finding;
}

void DepthFirst::release() {
  dead_ends_.clear();
  release_if_large(path_);
}

Finding DepthFirst::search(std::uint64_t patience) {
  Finding finding;
  Rank furthest = 0;
  // Steady but slow progress must also end, or it would keep the other partitions waiting.
  const std::uint64_t last_chance = budget_.spent() + patience * 256;
  std::uint64_t progressed = budget_.spent();
  while (!open_.empty() && !open_step(0).pending()) {
    if (open_step(0).ret > furthest) {
      furthest = open_step(0).ret;
      finding.suspects[0] = open_[0];
      progressed = budget_.spent();
    }
    if (path_.size() > deepest_) {
      finding.ordered = static_cast<std::uint32_t>(deepest_ = path_.size());
      budget_.ordered = std::max(budget_.ordered, deepest_);
    }
    if (budget_.spent() - progressed > patience || budget_.spent() > last_chance) return finding;

    find_blockers();
    const std::uint32_t observer = legal_observer();
    bool moved = observer != none ? take({observer, Move::observe}, 0) : try_moves_from({});
    while (!moved) {
      if (path_.empty()) {
        finding.verdict = Verdict::not_linearizable;
        return finding;
      }
      note_dead_end();
      const Move last = take_back();
      if (last.choice == Move::observe) continue;
      find_blockers();
      moved =
          try_moves_from(last.choice == Move::skip ? Move{last.slot + 1, 0, last.pass}
                                                   : Move{last.slot, last.choice + 1, last.pass});
    }
  }
  return Finding::pass();
}

// Where threads have ties, the oldest of some twins may be held up when a younger one is not.
void DepthFirst::link_twins() {
  twins_.clear();
  if (!techniques_.twins || !threads_.empty() || steps_.size() < techniques_.long_from) return;
  std::map<std::tuple<Code, Id, Id, Id, bool>, Position> youngest;
  for (Position position = 0; position < steps_.size(); ++position) {
    const Step& step = steps_[position];
    if (!step.pending()) continue;
    budget_.tick();
    const auto [entry, fresh] =
        youngest.try_emplace({step.code, step.cell, step.a, step.b, bool{step.front}}, position);
    if (fresh || !steps_[entry->second].goes_before(step)) continue;
    if (twins_.empty()) budget_.assign(twins_, steps_.size());
    twins_[std::exchange(entry->second, position)].next = position;
    twins_[position].waiting = true;
  }
}

void DepthFirst::admit() {
  for (; admitted_ < steps_.size() && (open_.empty() || steps_[admitted_].call < open_step(0).ret);
       ++admitted_) {
    if (twins_.empty() || !twins_[admitted_].waiting) open(admitted_);
  }
}

void DepthFirst::open(Position position) {
  const Rank ret = steps_[position].ret;
  std::size_t slot = open_.size();
  open_.push_back(0);
  for (; slot > 0 && open_step(slot - 1).ret > ret; --slot) open_[slot] = open_[slot - 1];
  open_[slot] = position;
  budget_.spend((open_.size() - slot) / 8);
}

// Two steps of one thread are open together only where their times tie, or in a bulk call. A
// pending step holds up nothing unless it `leads`: any other has successors only in a prefix, where
// it may have been left out.
void DepthFirst::find_blockers() {
  if (threads_.empty()) return;
  blockers_.resize(open_.size());
  for (std::uint32_t slot = 0; slot < open_.size(); ++slot) {
    std::uint32_t& first = first_of_thread_[threads_[open_step(slot).index]];
    blockers_[slot] = first;
    if (first == none && (!open_step(slot).pending() || open_step(slot).leads)) first = slot;
  }
  for (const Position position : open_) first_of_thread_[threads_[steps_[position].index]] = none;
}

std::uint32_t DepthFirst::legal_observer() {
  budget_.spend(1 + open_.size() / 4);
  if (!techniques_.eager) return none;
  for (std::uint32_t slot = 0; slot < open_.size(); ++slot) {
    const Step& step = open_step(slot);
    if (step.observer && !blocked(slot) && machine_->obstacle(step) == none) return slot;
  }
  return none;
}

// A stubborn set (Valmari). It holds the due step; for each step that cannot be taken now, those
// that could clear one obstacle from its way; and for each that can, all that touch its cells. The
// first member of the set in any complete order commutes with all before it, so can come first.
void DepthFirst::find_relevant() {
  relevant_.assign(open_.size(), 0);
  worklist_.clear();
  const auto add = [&](std::uint32_t slot) {
    if (std::exchange(relevant_[slot], 1) == 0) worklist_.push_back(slot);
  };
  for (add(0); !worklist_.empty();) {
    const std::uint32_t slot = worklist_.back();
    worklist_.pop_back();
    if (blocked(slot)) {
      add(blockers_[slot]);
      continue;
    }
    budget_.spend(1 + open_.size() / 8);
    const Step& step = open_step(slot);
    const Id obstacle = step.observer ? machine_->obstacle(step) : none;
    const Id first = obstacle == none ? step.cell : obstacle;
    const Id last = obstacle == none ? step.cell_end() : obstacle + 1;
    for (std::uint32_t other = 0; other < open_.size(); ++other) {
      const Step& rival = open_step(other);
      if (!(step.observer && rival.observer) && rival.cell < last && first < rival.cell_end()) {
        add(other);
      }
    }
  }
}

bool DepthFirst::redundant(std::uint32_t slot) const {
  const Step& step = open_step(slot);
  // Where threads have ties, only pending steps are sure to have nothing waiting on them.
  for (std::uint32_t older = slot; techniques_.twins && older-- > 0;) {
    if (!threads_.empty() && !open_step(older).pending()) break;
    if (open_step(older).goes_before(step) && !blocked(older)) return true;
    budget_.spend(older % 8 == 7 ? 1 : 0);
  }
  if (!machine_->orders) return false;
  budget_.spend(open_.size() / 4);
  for (std::uint32_t other = 0; other < open_.size(); ++other) {
    if (other != slot && machine_->must_follow(step, open_step(other))) return true;
  }
  return machine_->must_wait(step, admitted_);
}

// The pass in which a search that is not thorough tries this step; `none` if it never does.
std::uint32_t DepthFirst::pass_of(std::uint32_t slot) const {
  const Step& step = open_step(slot);
  if (slot == 0 || machine_->enables(step, open_step(0))) {
    return !step.pending() ? 0 : manner_ == Manner::thrifty ? 1 : 3;
  }
  if (!step.pending()) return 2;
  for (std::uint32_t other = 1; !open_step(other).pending(); ++other) {
    if (!open_step(other).observer && machine_->enables(step, open_step(other))) return 3;
  }
  return none;
}

bool DepthFirst::try_moves_from(Move move) {
  if (manner_ == Manner::thorough) return try_pass_from(move);
  for (; move.pass < 4; move = {0, 0, move.pass + 1}) {
    budget_.spend(open_.size() / 2);
    if (try_pass_from(move)) return true;
  }
  return false;
}

bool DepthFirst::try_pass_from(Move move) {
  bool relevance_known = one_cell_;
  for (; move.slot < open_.size(); move = {move.slot + 1, 0, move.pass}) {
    if (move.slot > 0 && !std::exchange(relevance_known, true)) find_relevant();
    if (move.slot > 0 && !one_cell_ && relevant_[move.slot] == 0) continue;
    const Step& step = open_step(move.slot);
    if (blocked(move.slot) || (step.observer && techniques_.eager)) continue;
    if (manner_ != Manner::thorough && pass_of(move.slot) != move.pass) continue;
    if (try_move(move)) return true;
    // Leaving a step out can wait until it is due, unless its thread is waiting for it.
    if (step.optional && !step.pending() && (move.slot == 0 || !threads_.empty()) &&
        take({move.slot, Move::skip, move.pass}, 0)) {
      return true;
    }
  }
  return false;
}

// Tries this outcome of the step, and the later ones.
bool DepthFirst::try_move(Move move) {
  const Step& step = open_step(move.slot);
  if (step.observer) return move.choice == 0 && machine_->obstacle(step) == none && take(move, 0);
  if ((move.choice > 0 && !machine_->nondeterministic) || redundant(move.slot)) return false;
  const Fingerprint before = machine_->fingerprint;
  do {
    budget_.spend(1);
    Word undo = 0;
    if (!machine_->apply(step, move.choice, undo)) return false;
    const bool pointless = step.optional && machine_->fingerprint == before;
    if (!pointless && take(move, undo)) return true;
    machine_->revert(step, undo);
    ++move.choice;
  } while (machine_->nondeterministic);
  return false;
}

// Completes a move that the machine has made, unless it leads to a known dead end.
bool DepthFirst::take(Move move, Word undo) {
  const Position position = open_[move.slot];
  const Fingerprint taken = taken_ + mark_of(position);
  if (path_.size() < deepest_dead_end_ && dead_ends_.contains(taken + machine_->fingerprint)) {
    return false;
  }
  taken_ = taken;
  path_.push_back({undo, position, admitted_, move});
  open_.erase(open_.begin() + move.slot);
  if (const Position twin = twins_.empty() ? none : twins_[position].next; twin != none) {
    twins_[twin].waiting = false;
    if (twin < admitted_) open(twin);
  }
  admit();
  return true;
}

DepthFirst::Move DepthFirst::take_back() {
  const Frame frame = path_.back();
  path_.pop_back();
  budget_.spend(1 + open_.size() / 8);
  const Step& step = steps_[frame.position];
  if (!step.observer && frame.move.choice != Move::skip) machine_->revert(step, frame.undo);
  taken_ -= mark_of(frame.position);
  if (admitted_ != frame.admitted) {
    admitted_ = frame.admitted;
    std::erase_if(open_, [&](Position position) { return position >= admitted_; });
  }
  if (const Position twin = twins_.empty() ? none : twins_[frame.position].next; twin != none) {
    twins_[twin].waiting = true;
    std::erase(open_, twin);
  }
  open_.insert(open_.begin() + frame.move.slot, frame.position);
  return frame.move;
}

// While the search keeps getting further, old dead ends lie behind it and are forgotten. That keeps
// the table in the processor's cache, however long the history.
void DepthFirst::note_dead_end() {
  if (!techniques_.cache) return;
  if (dead_ends_.must_grow() && dead_ends_.size() > 8192 &&
      deepest_ > deepest_when_cleared_ + 1024) {
    dead_ends_.clear();
    deepest_when_cleared_ = deepest_;
  }
  dead_ends_.insert(taken_ + machine_->fingerprint, budget_);
  deepest_dead_end_ = std::max(deepest_dead_end_, path_.size());
}

}  // namespace heddle::detail
