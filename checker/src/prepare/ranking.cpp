#include "prepare/ranking.hpp"

#include <functional>

#include <heddle/histories/detail/text.hpp>

namespace heddle::detail {
namespace {

[[noreturn]] void refuse_overlap(const History& history, const Operation& first,
                                 const Operation& second) {
  throw HistoryError(
      second.line(),
      "thread " + brief(history.thread_name(second.thread())) + " calls " +
          history.describe(second) + ", which overlaps its " + history.describe(first) +
          " on line " + std::to_string(first.line()) +
          (first.pending() ? "; a pending operation must be the last of its thread" : ""));
}

}  // namespace

void Ranking::number_threads(const History& history, bool always, Budget& budget) {
  std::size_t count = 0;
  for (const Operation& op : history) count = std::max(count, op.thread() + std::size_t{1});
  threads_.clear();
  if (always || count > history.size() + 64) {
    sorter_.sort(
        history.size(), [&](std::uint32_t i) { return history[i].thread(); }, by_call_, budget);
    budget.assign(threads_, history.size());
    count = 1;
    for (std::size_t i = 1; i < by_call_.size(); ++i) {
      if (history[by_call_[i]].thread() != history[by_call_[i - 1]].thread()) ++count;
      threads_[by_call_[i]] = static_cast<std::uint32_t>(count - 1);
    }
  }
  budget.assign(last_index_, count, none);
  budget.assign(last_position_, count, none);
}

void Ranking::emit_call(const History& history, std::uint32_t index, std::vector<Step>& steps) {
  const Operation& op = history[index];
  const auto position = static_cast<Position>(steps.size());
  last_position_[threads_.empty() ? op.thread() : threads_[index]] = position;
  steps.push_back({.call = next_rank_++, .index = index});
  if (op.pending()) return;
  returns_.emplace_back(op.return_time(), position);
  std::push_heap(returns_.begin(), returns_.end(), std::greater<>());
}

void Ranking::emit_returns_before(Time time, std::vector<Step>& steps) {
  while (!returns_.empty() && returns_.front().first < time) {
    Step& step = steps[returns_.front().second];
    if (step.ret == never) step.ret = next_rank_++;
    std::pop_heap(returns_.begin(), returns_.end(), std::greater<>());
    returns_.pop_back();
  }
}

bool Ranking::rank(const Lowering& lowering, Ties ties, std::vector<Step>& steps, Budget& budget) {
  const History& history = lowering.history();
  number_threads(history, ties == Ties::loose, budget);
  const auto thread_of = [&](std::uint32_t index) {
    return threads_.empty() ? history[index].thread() : threads_[index];
  };
  const auto call_key = [&](std::uint32_t index) {
    return static_cast<std::uint64_t>(history[index].call_time()) ^ std::uint64_t{1} << 63;
  };
  sorter_.sort(history.size(), call_key, by_call_, budget);
  Budget::reserve(steps, history.size());
  returns_.clear();
  next_rank_ = 0;

  bool exact = true;
  for (auto first = by_call_.begin(), last = first; first != by_call_.end(); first = last) {
    // The calls of one instant. Of two on one thread, the first to return was called first; if
    // both take no time, the order in which they were added is all that there is to go by.
    const Time now = history[*first].call_time();
    while (last != by_call_.end() && history[*last].call_time() == now) ++last;
    if (last - first > 1) {
      std::sort(first, last, [&](std::uint32_t x, std::uint32_t y) {
        return std::tuple(history[x].return_time(), history[x].pending(), x) <
               std::tuple(history[y].return_time(), history[y].pending(), y);
      });
    }
    emit_returns_before(now, steps);
    tied_.clear();
    for (const std::uint32_t index : std::span(first, last)) {
      budget.tick();
      const std::uint32_t before = std::exchange(last_index_[thread_of(index)], index);
      if (before != none && (history[before].pending() || history[before].return_time() > now) &&
          lowering.origin(before) != lowering.origin(index)) {
        refuse_overlap(history, history[before], history[index]);
      }
      if (ties == Ties::strict && before != none && history[before].return_time() == now) {
        tied_.push_back(index);
      } else {
        emit_call(history, index, steps);
      }
    }
    for (const std::uint32_t index : tied_) {
      exact &= thread_of(index) == thread_of(tied_[0]);
      steps[last_position_[thread_of(index)]].ret = next_rank_++;
      emit_call(history, index, steps);
    }
  }
  std::sort(returns_.begin(), returns_.end());
  for (const auto& [time, position] : returns_) {
    if (steps[position].ret == never) steps[position].ret = next_rank_++;
  }
  release_if_large(by_call_);
  return exact;
}

void compact_ranks(std::span<Step> steps) {
  std::vector<std::pair<Rank, Step*>> returns;  // a heap, the earliest on top
  Rank next = 0;
  const auto emit_before = [&](Rank limit) {
    for (; !returns.empty() && returns.front().first < limit; returns.pop_back()) {
      returns.front().second->ret = next++;
      std::pop_heap(returns.begin(), returns.end(), std::greater<>());
    }
  };
  for (Step& step : steps) {
    emit_before(step.call);
    step.call = next++;
    if (step.pending()) continue;
    returns.emplace_back(step.ret, &step);
    std::push_heap(returns.begin(), returns.end(), std::greater<>());
  }
  emit_before(never);
}

}  // namespace heddle::detail
