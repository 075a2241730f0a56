#include "search/sweep.hpp"

namespace heddle::detail {
namespace {

constexpr Word no_trail = ~Word{0};

Word bit(std::size_t number) { return Word{1} << number % 64; }
unsigned lowest(Word bits) { return static_cast<unsigned>(std::countr_zero(bits)); }

}  // namespace

Finding Sweep::run(const Problem& problem, Rules& rules, std::uint64_t patience, std::uint32_t beam,
                   Order order) {
  rules_ = &rules;
  steps_ = problem.steps;
  forgetful_ = problem.forgetful;
  tracing_ = order != nullptr;
  beam_ = beam;
  lossy_ = false;
  open_ = observers_ = optionals_ = fresh_ = 0;
  trail_.clear();
  group_pending();
  row_.assign(Frontier::spent + (pending_.size() + 63) / 64, 0);
  row_[Frontier::state] = rules.start();
  if (forgetful_ && problem.known.empty()) row_[Frontier::state] = forgotten;
  row_[Frontier::trail] = no_trail;
  current_.reset(row_.size(), beam, 0, 0);
  current_.insert(row_.data(), budget_);

  Finding finding;
  const std::uint64_t last_chance = budget_.spent() + patience * 256;
  for (Position called = 0; called < steps_.size() || open_ != 0;) {
    const unsigned slot = due_slot();
    if (called < steps_.size() && (open_ == 0 || steps_[called].call < steps_[slots_[slot]].ret)) {
      if (~open_ == 0) return release(), finding;
      open(called++);
      continue;
    }
    finding.suspects[0] = slots_[slot];
    const bool finished = close(slot, std::min(budget_.spent() + patience, last_chance));
    if (!finished || current_.size() == 0) {
      if (finished && !lossy_) finding.verdict = Verdict::not_linearizable;
      return release(), finding;
    }
    budget_.ordered = std::max<std::size_t>(budget_.ordered, ++finding.ordered);
  }
  if (order != nullptr) {
    order->clear();
    for (Word at = current_[0][Frontier::trail]; at != no_trail; at = trail_[at].previous) {
      order->push_back(trail_[at].position);
    }
    std::reverse(order->begin(), order->end());
  }
  release();
  return Finding::pass();
}

void Sweep::release() {
  current_.release();
  waiting_.release();
  next_.release();
  release_if_large(trail_);
}

void Sweep::group_pending() {
  twins_.clear();
  twins_by_call_.clear();
  called_ = 0;
  for (Position position = 0; position < steps_.size(); ++position) {
    if (!steps_[position].pending()) continue;
    budget_.spend(twins_.size() / 4);
    auto group = std::find_if(twins_.begin(), twins_.end(), [&](const Twins& twins) {
      return techniques_.twins && steps_[twins.first].goes_before(steps_[position]);
    });
    if (group == twins_.end()) group = twins_.insert(group, {position, 0, 0});
    ++group->end;
    twins_by_call_.push_back(static_cast<std::uint32_t>(group - twins_.begin()));
  }
  std::uint32_t total = 0;
  for (Twins& twins : twins_) {
    twins.begin = total;
    total += std::exchange(twins.end, total);
  }
  pending_.resize(total);
}

unsigned Sweep::due_slot() const {
  unsigned due = lowest(open_);
  for (Word rest = open_ & (open_ - 1); rest != 0; rest &= rest - 1) {
    if (steps_[slots_[lowest(rest)]].ret < steps_[slots_[due]].ret) due = lowest(rest);
  }
  return due;
}

void Sweep::open(Position position) {
  const Step& step = steps_[position];
  if (step.pending()) {
    pending_[twins_[twins_by_call_[called_++]].end++] = position;
    return;
  }
  const unsigned slot = lowest(~open_);
  slots_[slot] = position;
  elders_[slot] = 0;
  for (Word rest = open_ & ~observers_; rest != 0; rest &= rest - 1) {
    const unsigned other = lowest(rest);
    const Step& twin = steps_[slots_[other]];
    elders_[other] &= ~bit(slot);
    if (!techniques_.twins) continue;
    if (twin.ret < step.ret && twin.goes_before(step)) elders_[slot] |= bit(other);
    if (step.ret < twin.ret && step.goes_before(twin)) elders_[other] |= bit(slot);
  }
  open_ |= bit(slot);
  fresh_ |= bit(slot);
  if (step.observer) observers_ |= bit(slot);
  if (step.optional) optionals_ |= bit(slot);
}

// Moves the frontier past one return. Returns false if it ran out of patience.
bool Sweep::close(unsigned slot, std::uint64_t give_up_at) {
  due_ = bit(slot);
  waiting_.reset(row_.size(), beam_, observers_, optionals_);
  next_.reset(row_.size(), beam_, observers_ & ~due_, optionals_ & ~due_);
  for (std::uint32_t row = 0; row < current_.size(); ++row) {
    if (!current_.alive(row)) continue;
    budget_.spend(1);
    std::copy_n(current_[row].begin(), row_.size(), row_.begin());
    observe(row_, observers_ & fresh_);
    file(row_);
  }
  for (std::uint32_t row = 0; row < waiting_.size(); ++row) {
    if (budget_.spent() > give_up_at) return false;
    if (waiting_.alive(row)) expand(row);
  }
  lossy_ |= waiting_.overflowed || next_.overflowed;
  std::swap(current_, next_);
  open_ &= ~due_;
  observers_ &= ~due_;
  optionals_ &= ~due_;
  fresh_ = 0;
  return true;
}

void Sweep::expand(std::uint32_t row) {
  source_.assign(waiting_[row].begin(), waiting_[row].end());
  budget_.spend(1 + twins_.size() / 2);
  if ((optionals_ & due_) != 0) next_.insert(source_.data(), budget_);
  const Word untaken = open_ & ~observers_ & ~source_[Frontier::taken];
  for (Word rest = untaken; rest != 0; rest &= rest - 1) {
    const unsigned slot = lowest(rest);
    if ((elders_[slot] & untaken) == 0) branch(slots_[slot], Frontier::taken, bit(slot));
  }
  for (const Twins& twins : twins_) {
    for (std::uint32_t number = twins.begin; number < twins.end; ++number) {
      const std::size_t column = Frontier::spent + number / 64;
      if ((source_[column] & bit(number)) != 0) continue;
      branch(pending_[number], column, bit(number));
      break;
    }
  }
}

void Sweep::branch(Position position, std::size_t column, Word bit) {
  const Step& step = steps_[position];
  std::uint32_t choice = 0;
  do {
    Word state = source_[Frontier::state];
    if (!rules_->advance(state, step, choice++, forgetful_)) return;
    if (step.optional && state == source_[Frontier::state]) continue;
    budget_.spend(1);
    std::copy(source_.begin(), source_.end(), row_.begin());
    row_[Frontier::state] = state;
    row_[column] |= bit;
    trace(row_, position);
    observe(row_, observers_);
    file(row_);
  } while (rules_->nondeterministic);
}

void Sweep::observe(std::vector<Word>& row, Word observers) {
  for (Word rest = observers & ~row[Frontier::taken]; rest != 0; rest &= rest - 1) {
    const Position position = slots_[lowest(rest)];
    Word state = row[Frontier::state];
    if (!rules_->advance(state, steps_[position], 0, forgetful_)) continue;
    row[Frontier::taken] |= bit(lowest(rest));
    trace(row, position);
  }
}

void Sweep::file(std::vector<Word>& row) {
  const bool done = (row[Frontier::taken] & due_) != 0;
  row[Frontier::taken] &= ~due_;
  (done ? next_ : waiting_).insert(row.data(), budget_);
}

void Sweep::trace(std::vector<Word>& row, Position position) {
  if (!tracing_) return;
  if (trail_.size() == trail_.capacity()) budget_.expect(trail_.size() * sizeof(Trace));
  trail_.push_back({std::exchange(row[Frontier::trail], trail_.size()), position});
}

}  // namespace heddle::detail
