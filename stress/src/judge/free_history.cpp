#include "judge/free_history.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <heddle/histories/detail/text.hpp>
#include <map>
#include <numeric>
#include <set>

#include "core/journal.hpp"

namespace heddle::detail {
namespace {

using Effect = BoundOperation::Effect;

bool refused(const Operation& call) { return call.has_result() && call.result() == Value(false); }
bool gave_value(const Operation& call) { return call.has_result() && !call.result().is_null(); }

std::optional<std::string> check_container(const History& history,
                                           const std::optional<Value>& contents) {
  std::map<Value, std::int64_t> held;
  for (const Operation& call : history) {
    if (effect_of(history.name(call)) == Effect::adds && !refused(call))
      ++held[call.args().front()];
  }
  const auto give = [&](const Value& value, bool takes) -> std::optional<std::string> {
    const auto found = held.find(value);
    if (found == held.end()) return fmt::format("it gave {}, which was never added", brief(value));
    if (takes && --found->second < 0)
      return fmt::format("it gave {} more often than that was added", brief(value));
    return std::nullopt;
  };
  for (const Operation& call : history) {
    const Effect effect = effect_of(history.name(call));
    if (effect == Effect::adds || !gave_value(call)) continue;
    if (auto complaint = give(call.result(), effect == Effect::removes)) return complaint;
  }
  if (!contents) return std::nullopt;
  for (const Value& value : contents->as_array()) {
    if (auto complaint = give(value, true)) return complaint;
  }
  for (const auto& [value, count] : held) {
    if (count > 0) return fmt::format("it lost {}", brief(value));
  }
  return std::nullopt;
}

// The inserts and erases of a key that succeed have to take turns.
std::optional<std::string> check_keys(const History& history) {
  struct Tries {
    int inserted = 0, erased = 0, may_insert = 0, may_erase = 0;
    std::set<Value> values;
  };
  std::map<Value, Tries> keys;
  for (const Operation& call : history) {
    const std::string_view name = history.name(call);
    const Effect effect = effect_of(name);
    if (effect == Effect::observes || (refused(call) && name != "insert_or_assign")) continue;
    Tries& key = keys[call.args().front()];
    if (call.args().size() > 1) key.values.insert(call.args().back());
    const bool took_nothing = name == "extract" && !call.pending() && !gave_value(call);
    if (effect == Effect::other || refused(call) || took_nothing) continue;
    ++(effect == Effect::adds ? key.may_insert : key.may_erase);
    if (!call.pending()) ++(effect == Effect::adds ? key.inserted : key.erased);
  }
  for (const auto& [key, tries] : keys) {
    if (tries.erased > tries.may_insert)
      return fmt::format("{} was erased more often than inserted", brief(key));
    if (tries.inserted > tries.may_erase + 1)
      return fmt::format("{} was inserted twice with no erase between", brief(key));
  }
  for (const Operation& call : history) {
    const std::string_view name = history.name(call);
    const bool gives_value = name == "find" || name == "extract";
    const bool compares = name == "compare_and_set";
    if (!gave_value(call) || refused(call) || !(gives_value || compares || name == "contains"))
      continue;
    const Tries& key = keys[call.args().front()];
    const Value& seen = compares ? call.args()[1] : call.result();
    if (name == "contains" ? key.may_insert == 0 : !seen.is_null() && !key.values.contains(seen)) {
      return fmt::format("{}({}) found what was never inserted", name, brief(call.args().front()));
    }
  }
  return std::nullopt;
}

std::optional<std::string> check_register(const Subject& subject, const History& history) {
  const Parameters& parameters = subject.definition.model->parameters();
  std::set<Value> written{parameters.contains("initial") ? parameters.at("initial") : Value()};
  for (const Operation& call : history) {
    if (!call.args().empty() && !refused(call)) written.insert(call.args().back());
  }
  for (const Operation& call : history) {
    if (history.name(call) == "read" && gave_value(call) && !written.contains(call.result())) {
      return fmt::format("it gave {}, which was never written", brief(call.result()));
    }
  }
  return std::nullopt;
}

class Orders {
 public:
  Orders(const Lowering& lowering, const std::vector<bool>& parallel, Checker& checker)
      : lowering_(lowering),
        history_(lowering.history()),
        parallel_(parallel),
        checker_(checker),
        by_time_(history_.size()),
        placed_(history_.size()) {
    std::iota(by_time_.begin(), by_time_.end(), 0);
    std::ranges::sort(by_time_, {},
                      [&](std::size_t i) { return std::pair(history_[i].call_time(), i); });
  }

  Verdict search() {
    if (std::ranges::find(placed_, false) == placed_.end()) return Verdict::linearizable;
    std::set<std::uint32_t> passed;  // threads with an earlier call that is not yet placed
    for (const std::size_t next : by_time_) {
      if (placed_[next]) continue;
      const bool parallel = parallel_[lowering_.origin(next)];
      if (!parallel && !passed.empty()) break;
      if (passed.insert(history_[next].thread()).second) {
        if (const Verdict verdict = search_after(next); verdict != Verdict::not_linearizable)
          return verdict;
      }
      if (!parallel) break;
    }
    return Verdict::not_linearizable;
  }

 private:
  Verdict search_after(std::size_t next) {
    if (--budget_ < 0) return Verdict::unknown;
    journal->beat();
    placed_[next] = true;
    order_.push_back(next);
    prefix_.clear();
    Time now = 0;
    for (const std::size_t i : order_) {
      const Operation& call = history_[i];
      now += 2;
      // Nothing may follow a pending operation on its thread.
      const bool apart = call.pending() && part(i).continues;
      prefix_.add(apart ? static_cast<std::uint32_t>(kMaxThreads + i) : call.thread(),
                  history_.name(call), call.args(),
                  call.has_result() ? std::optional(call.result()) : std::nullopt, now,
                  call.pending() ? std::nullopt : std::optional(now + 1));
    }
    Verdict verdict = checker_.check(prefix_).verdict;
    if (verdict == Verdict::linearizable) verdict = search();
    order_.pop_back();
    // Its result may need no place in the order, or need more than the model alone can tell.
    if (verdict == Verdict::not_linearizable && (part(next).optional || part(next).further > 0)) {
      verdict = search();
    }
    placed_[next] = false;
    return verdict;
  }

  [[nodiscard]] Lowering::Part part(std::size_t index) const {
    return lowering_.parts().empty() ? Lowering::Part{} : lowering_.parts()[index];
  }

  const Lowering& lowering_;
  const History& history_;
  const std::vector<bool>& parallel_;
  Checker& checker_;
  std::vector<std::size_t> by_time_;
  std::vector<bool> placed_;
  std::vector<std::size_t> order_;
  History prefix_;
  std::int64_t budget_ = 400'000;
};

}  // namespace

std::optional<std::string> impossible_result(const Subject& subject, const History& history,
                                             const std::optional<Value>& contents) {
  if (!subject.has_built_in_model()) return std::nullopt;
  if (subject.is_container()) return check_container(history, contents);
  const std::string_view model = subject.model_name();
  if (model == "set" || model == "map") return check_keys(history);
  return model == "register" ? check_register(subject, history) : std::nullopt;
}

Verdict has_order_by_thread(const Lowering& lowering, const std::vector<bool>& parallel,
                            Checker& checker) {
  return Orders(lowering, parallel, checker).search();
}

}  // namespace heddle::detail
