#include "execution/every_order.hpp"

#define XXH_INLINE_ALL
#include <fmt/core.h>
#include <xxhash.h>

#include <algorithm>

namespace heddle::detail {

void EveryOrder::starts(const Thread& thread, CallRecord& record) {
  if (calls_.size() == CallOrders::kMostCalls)
    obstruct(fmt::format("A proof takes at most {} parallel calls.", CallOrders::kMostCalls));
  const int made = enumerator_.actions_of(thread.id);
  const auto place = std::ranges::upper_bound(calls_, thread.id, {},
                                              [](const Call& call) { return call.span.thread; });
  calls_.insert(place, {{thread.id, made, made, thread.moves, thread.moves}, &record});
}

void EveryOrder::returns(const Thread& thread) {
  for (Call& call : calls_) {
    if (call.span.thread != thread.id || std::exchange(call.span.returned, true)) continue;
    call.span.last = enumerator_.actions_of(thread.id);
    call.span.last_move = thread.moves;
  }
}

std::span<const std::uint64_t> EveryOrder::relate() {
  spans_.clear();
  for (const Call& call : calls_) spans_.push_back(call.span);
  return orders_.relate(enumerator_.graph(), spans_);
}

CallOrders::Verdict EveryOrder::for_all(const std::function<bool()>& holds) {
  std::vector<CallRecord> as_run;
  std::vector<std::uint64_t> times;
  for (const Call& call : calls_) {
    as_run.push_back(*call.record);
    times.push_back(call.record->called);
    if (call.span.returned) times.push_back(call.record->returned);
  }
  std::ranges::sort(times);

  const CallOrders::Verdict verdict = orders_.judge([&](const Timeline& timeline) {
    journal->beat();
    for (const Call& call : calls_) call.record->called = 0;
    for (std::size_t i = 0; i < timeline.size(); ++i) {
      CallRecord& record = *calls_[timeline[i]].record;
      (record.called == 0 ? record.called : record.returned) = times[i];
    }
    return holds();
  });
  if (verdict == CallOrders::Verdict::too_many)
    obstruct("The calls of one execution can come in over a million orders.");
  if (verdict == CallOrders::Verdict::fails) {
    auto& executed = enumerator_.agenda().executed;
    executed.clear();
    for (const Action& action : orders_.failed()) executed.add(action);
  } else {
    for (std::size_t i = 0; i < calls_.size(); ++i) *calls_[i].record = as_run[i];
  }
  return verdict;
}

// With no order at all, the execution is one that only a free schedule has.
void EveryOrder::check(Judge& judge) {
  constexpr std::size_t kMostPassed = 1 << 14;
  const std::span<const std::uint64_t> related = relate();
  words_.assign(related.begin(), related.end());
  for (const CallRecord& record : journal->calls.items()) {
    const std::uint64_t progress =
        (record.called != 0 ? 1U : 0U) + (record.returned != 0 ? 1U : 0U);
    words_.insert(words_.end(), {record.form << 2 | progress, record.result});
  }
  const XXH128_hash_t values = XXH3_128bits(journal->values, journal->value_bytes);
  words_.insert(words_.end(), {values.low64, values.high64});
  const auto digest = std::bit_cast<Uint128>(XXH3_128bits(words_.data(), 8 * words_.size()));
  if (passed_.contains(digest)) return;

  const CallOrders::Verdict verdict = for_all([&] { return judge.accepts(); });
  if (verdict != CallOrders::Verdict::hold) judge.check(verdict != CallOrders::Verdict::fails);
  if (passed_.size() == kMostPassed) passed_.clear();
  if (orders_.is_general()) passed_.insert(digest);
}

bool EveryOrder::waiting_is_right(Judge& judge) {
  relate();
  const CallOrders::Verdict verdict = for_all([&] { return judge.waiting_is_right({}, false); });
  return verdict == CallOrders::Verdict::none_permitted ? judge.waiting_is_right({}, true)
                                                        : verdict == CallOrders::Verdict::hold;
}

}  // namespace heddle::detail
