#include "proof/call_orders.hpp"

#include <algorithm>
#include <bit>

namespace heddle::detail {
namespace {

constexpr std::uint64_t call_bit(std::size_t call) { return std::uint64_t{1} << call; }

// For each entry of a timeline, whether it is a return.
std::vector<bool> returns_in(const Timeline& timeline) {
  std::vector<bool> returns;
  for (std::uint64_t started = 0; const std::uint8_t call : timeline) {
    returns.push_back((started & call_bit(call)) != 0);
    started |= call_bit(call);
  }
  return returns;
}

}  // namespace

std::span<const std::uint64_t> CallOrders::relate(const Graph& graph,
                                                  std::span<const CallSpan> calls) {
  graph_ = &graph;
  calls_ = calls;
  precedence_.trace(graph);
  needs_started_.assign(calls.size(), 0);
  own_earlier_.assign(calls.size(), 0);
  for (std::size_t call = 0; call < calls.size(); ++call) {
    const ThreadId thread = calls[call].thread;
    const Prefix bound = precedence_.bound_before(graph, graph.at(thread, calls[call].last));
    for (std::size_t other = 0; other < calls.size(); ++other) {
      if (calls[other].thread == thread) {
        if (other < call) own_earlier_[call] |= call_bit(other);
      } else if (bound[calls[other].thread] > calls[other].first) {
        needs_started_[call] |= call_bit(other);
      }
    }
  }
  return needs_started_;
}

CallOrders::Verdict CallOrders::judge(const Holds& holds) {
  holds_ = &holds;
  verdict_ = Verdict::none_permitted;
  orders_ = 0;
  tried_.clear();
  timeline_.clear();
  extend(0, 0, 0);
  return verdict_;
}

// Each call returns as soon as it may. Starts with no return between them commute, so those are
// taken in rising order, from `lowest`.
void CallOrders::extend(std::uint64_t started, std::uint64_t returned, std::size_t lowest) {
  const std::size_t length = timeline_.size();
  for (std::size_t call = 0; call < calls_.size(); ++call) {
    if ((started & ~returned & call_bit(call)) == 0 || !calls_[call].returned ||
        (needs_started_[call] & ~started) != 0) {
      continue;
    }
    returned |= call_bit(call);
    timeline_.push_back(static_cast<std::uint8_t>(call));
    lowest = 0;
  }
  if (static_cast<std::size_t>(std::popcount(started)) == calls_.size()) try_order(timeline_);
  for (std::size_t call = lowest; call < calls_.size() && verdict_ < Verdict::fails; ++call) {
    if ((started & call_bit(call)) != 0 || (own_earlier_[call] & ~returned) != 0) continue;
    timeline_.push_back(static_cast<std::uint8_t>(call));
    extend(started | call_bit(call), returned, call + 1);
    timeline_.pop_back();
  }
  timeline_.resize(length);
}

void CallOrders::try_order(const Timeline& timeline) {
  if (verdict_ >= Verdict::fails) return;
  if (++orders_ > kMostOrders) {
    verdict_ = Verdict::too_many;
    return;
  }
  if ((*holds_)(timeline)) {
    verdict_ = Verdict::hold;
    return;
  }
  std::vector<std::uint64_t> preceding(calls_.size());
  const std::vector<bool> returns = returns_in(timeline);
  std::uint64_t returned = 0;
  for (std::size_t i = 0; i < timeline.size(); ++i) {
    if (returns[i]) returned |= call_bit(timeline[i]);
    if (!returns[i]) preceding[timeline[i]] = returned;
  }
  if (!tried_.insert(std::move(preceding)).second) return;
  if (!is_permitted(timeline)) return try_weaker(timeline);
  verdict_ = Verdict::fails;
}

// Lets one of a run of returns overlap one of the starts that follow it. Every weaker order is
// reached by such steps, since interval orders are well graded.
void CallOrders::try_weaker(const Timeline& timeline) {
  const std::vector<bool> returns = returns_in(timeline);
  for (std::size_t edge = 1; edge < timeline.size(); ++edge) {
    for (std::size_t end = edge; end-- > 0;) {
      if (!returns[end]) break;
      for (std::size_t start = edge; start < timeline.size() && !returns[start]; ++start) {
        if (calls_[timeline[end]].thread == calls_[timeline[start]].thread) continue;
        Timeline weaker = timeline;
        std::swap(weaker[end], weaker[edge - 1]);
        std::swap(weaker[start], weaker[edge]);
        std::swap(weaker[edge - 1], weaker[edge]);
        try_order(weaker);
      }
    }
  }
}

bool CallOrders::is_permitted(const Timeline& timeline) {
  const Graph& graph = *graph_;
  excerpt_.begin(graph);
  const auto keep = [&](const Prefix* wanted) {
    for (ActionId id = 1; id <= graph.size(); ++id) {
      if (excerpt_.id_of(id) == 0 && (wanted == nullptr || graph.in(*wanted, id)))
        excerpt_.keep(id);
    }
  };
  const std::vector<bool> returns = returns_in(timeline);
  ActionId last_return = 0;
  for (std::size_t i = 0; i < timeline.size(); ++i) {
    const CallSpan& call = calls_[timeline[i]];
    keep(&graph[graph.at(call.thread, returns[i] ? call.last : call.first)].causes);
    const ActionId id =
        excerpt_.add({.address = kHandOver,
                      .move = returns[i] ? call.last_move : call.first_move,
                      .source = last_return,
                      .thread = static_cast<std::uint8_t>(call.thread),
                      .kind = returns[i] ? Action::Kind::signal : Action::Kind::receive,
                      .step = returns[i] ? StepKind::resume : StepKind::call,
                      .order = Order::acq_rel});
    if (returns[i]) last_return = id;
  }
  keep(nullptr);
  ordered_.load(excerpt_.actions());
  return precedence_.allows(ordered_);
}

}  // namespace heddle::detail
