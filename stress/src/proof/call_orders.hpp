// One graph stands for many interleavings, which differ in which calls overlap. It permits an order
// of calls if the model still allows it when each call sees all that those before it saw.
//
// A history only gets harder to explain as its calls overlap less, so it is enough to judge the
// strongest orders. Those are found from the pairs that cannot be ordered, which is exact under
// sequential consistency, and under RC11 may let too many by. So an order that fails is checked
// against the model, and if that rules it out, the next weaker ones are tried.
#pragma once

#include <functional>
#include <set>
#include <span>
#include <vector>

#include "proof/precedence.hpp"

namespace heddle::detail {

struct CallSpan {
  ThreadId thread = 0;
  int first = 0;  // how many actions its thread had made at its start
  int last = 0;   // and at its return
  std::uint32_t first_move = 0;
  std::uint32_t last_move = 0;
  bool returned = false;
};

// Calls by number: each comes once for its start, and again if it returns.
using Timeline = std::vector<std::uint8_t>;

// The address of the signals and receipts that stand for returns and starts of calls.
inline constexpr std::uintptr_t kHandOver = 1;

class CallOrders {
 public:
  static constexpr std::size_t kMostCalls = 64;
  static constexpr std::size_t kMostOrders = 1'000'000;  // of one graph

  using Holds = std::function<bool(const Timeline&)>;
  enum class Verdict { hold, none_permitted, fails, too_many };

  explicit CallOrders(bool weak) : precedence_(weak) {}

  // Each thread's calls must be in their order. Returns, for each call, a bit for each that has to
  // start before it returns. Graphs that agree on that have the same strongest orders.
  std::span<const std::uint64_t> relate(const Graph& graph, std::span<const CallSpan> calls);

  // The rest speaks of those. After `fails`, the last order that `holds` was asked about is one
  // that the graph permits, and `failed` has the graph with it.
  Verdict judge(const Holds& holds);
  [[nodiscard]] std::span<const Action> failed() const { return excerpt_.actions(); }

  // Whether that verdict is the same for every graph that `relate` says the same of.
  [[nodiscard]] bool is_general() const { return tried_.empty(); }

 private:
  void extend(std::uint64_t started, std::uint64_t returned, std::size_t lowest);
  void try_order(const Timeline& timeline);
  void try_weaker(const Timeline& timeline);
  bool is_permitted(const Timeline& timeline);

  const Graph* graph_ = nullptr;
  std::span<const CallSpan> calls_;
  std::vector<std::uint64_t> needs_started_;
  std::vector<std::uint64_t> own_earlier_;  // for each call, those before it in its thread

  const Holds* holds_ = nullptr;
  Verdict verdict_ = Verdict::none_permitted;
  std::size_t orders_ = 0;
  Timeline timeline_;
  std::set<std::vector<std::uint64_t>> tried_;  // failed, by what precedes each call

  Precedence precedence_;
  Excerpt excerpt_;
  Graph ordered_;
};

}  // namespace heddle::detail
