// In a proof, has the judge look at every order of calls that an execution permits, by giving the
// calls in the journal other times.
#pragma once

#include <cstdint>
#include <functional>
#include <set>
#include <vector>

#include "judge/judge.hpp"
#include "proof/call_orders.hpp"
#include "runtime/enumerator.hpp"

namespace heddle::detail {

class EveryOrder {
 public:
  explicit EveryOrder(Enumerator& enumerator)
      : enumerator_(enumerator), orders_(enumerator.weak()) {}

  void begin_plan() { passed_.clear(); }
  void begin_execution() { calls_.clear(); }

  // For the calls of the parallel part, once the record has the time.
  void starts(const Thread& thread, CallRecord& record);
  void returns(const Thread& thread);

  // As the judge's own functions of these names, for all orders. A failure leaves its order in the
  // journal and on the agenda.
  void check(Judge& judge);
  bool waiting_is_right(Judge& judge);

 private:
  struct Call {
    CallSpan span;
    CallRecord* record;
  };

  std::span<const std::uint64_t> relate();
  CallOrders::Verdict for_all(const std::function<bool()>& holds);

  Enumerator& enumerator_;
  CallOrders orders_;
  std::vector<Call> calls_;  // by thread
  std::vector<CallSpan> spans_;
  std::vector<std::uint64_t> words_;
  std::set<Uint128> passed_;  // digests of the results, and of which calls cannot be ordered
};

}  // namespace heddle::detail
