#include "judge/judge.hpp"

#define XXH_INLINE_ALL
#include <fmt/core.h>
#include <xxhash.h>

#include <algorithm>
#include <heddle/histories/detail/text.hpp>
#include <limits>
#include <map>

#include "core/journal.hpp"
#include "judge/free_history.hpp"
#include "judge/results.hpp"

namespace heddle::detail {
namespace {

// Later than any time in a history, with room above.
constexpr Time kAfterAll = std::numeric_limits<Time>::max() / 2;

constexpr std::size_t kRemembered = 256;

[[noreturn]] void bad_contents(const Value& contents, std::string_view why) {
  fail(FaultKind::invariant,
       fmt::format("Rule \"final contents\": the structure ends up holding {}, {}.",
                   brief(contents, 400), why));
}

}  // namespace

Judge::Judge(const Subject& subject, Mode mode)
    : subject_(subject),
      mode_(mode),
      states_(subject),
      model_(subject.definition.model ? *subject.definition.model : object_model(states_)),
      checker_(model_, options(false)),
      first_try_(subject) {}

CheckOptions Judge::options(bool witness) const {
  CheckOptions options;
  options.witness = witness;
  options.memory_limit = std::size_t{2} << 30;
  // Not a time limit, so that the same seed leaves the same histories undecided.
  options.work_limit = !subject_.definition.model ? 2'000'000
                       : mode_ == Mode::threads   ? 200'000'000
                                                  : 20'000'000;
  options.on_progress = [](std::size_t) {
    journal->beat();
    return true;
  };
  return options;
}

void Judge::begin(const Plan& plan) {
  plan_ = &plan;
  passed_.clear();
  first_try_.begin(plan);
  if (!subject_.definition.model) states_.reset(plan.variant);
}

// Times in the journal count calls and returns, not steps, so many schedules of a plan give the
// very same records. Two different ones share a hash with a chance of 2^-128.
bool Judge::seen_before(bool remember) {
  const std::span<CallRecord> records = journal->calls.items();
  const std::size_t value_bytes = journal->value_bytes.load(std::memory_order_relaxed);
  XXH128_hash_t hash = XXH3_128bits(records.data(), records.size_bytes());
  if (value_bytes != 0) {
    const std::array parts = {hash, XXH3_128bits(journal->values, value_bytes)};
    hash = XXH3_128bits(parts.data(), sizeof parts);
  }
  const std::pair<std::uint64_t, std::uint64_t> key{hash.low64, hash.high64};
  if (std::ranges::find(passed_, key) != passed_.end()) return true;
  if (remember && passed_.size() < kRemembered) passed_.push_back(key);
  return false;
}

void Judge::check(bool loose) {
  if (mode_ == Mode::controlled) {
    const std::span<const CallRecord> records = journal->calls.items();
    if (seen_before(!loose) || (records.back().form == kAbsent && first_try_.passes(records)))
      return;
  }
  const char* const phase = std::exchange(journal->phase, "while its history was being checked");
  read_history(subject_, *plan_, *journal, history_, calls_);
  const std::optional<Value> contents = load_result(*journal, journal->calls.items().back());
  try {
    if (contents) observe_contents(*contents);
    const Verdict verdict = checker_.check(history_).verdict;
    if (verdict == Verdict::unknown) ++journal->tally.undecided;
    if (verdict == Verdict::not_linearizable && loose) {
      check_loosely(contents);
    } else if (verdict == Verdict::not_linearizable) {
      journal->phase = nullptr;
      read_history(subject_, *plan_, *journal, history_, calls_);
      if (!contents || checker_.check(history_).verdict == verdict) fail_on_history();
      bad_contents(*contents, "where no linearization of the history ends");
    }
  } catch (const HistoryError& error) {
    fail(FaultKind::misuse, error.cause());
  }
  journal->phase = phase;
}

bool Judge::accepts() {
  const std::span<const CallRecord> records = journal->calls.items();
  if (records.back().form == kAbsent && first_try_.passes(records)) return true;
  read_history(subject_, *plan_, *journal, history_, calls_);
  if (auto contents = load_result(*journal, records.back())) observe_contents(*contents);
  const Verdict verdict = checker_.check(history_).verdict;
  if (verdict == Verdict::unknown) ++journal->tally.undecided;
  return verdict != Verdict::not_linearizable;
}

void Judge::check_loosely(const std::optional<Value>& contents) {
  std::vector<bool> parallel(history_.size());
  for (std::size_t i = 0; i < calls_.size(); ++i)
    parallel[i] = plan_->calls[calls_[i]].part == Part::parallel;
  if (subject_.definition.consistency == Consistency::sequential &&
      static_cast<std::size_t>(std::ranges::count(parallel, true)) <= kMostOrdered) {
    const Verdict verdict = has_order_by_thread(history_, parallel, checker_);
    if (verdict == Verdict::unknown) ++journal->tally.undecided;
    if (verdict != Verdict::not_linearizable) return;
    journal->phase = nullptr;
    fail(FaultKind::not_linearizable,
         "The history is not sequentially consistent, as the test claims: no legal order of the "
         "calls keeps each thread's own.");
  }
  read_history(subject_, *plan_, *journal, history_, calls_);
  if (const auto complaint = impossible_result(subject_, history_, contents)) {
    journal->phase = nullptr;
    fail(FaultKind::not_linearizable,
         fmt::format("No order of the calls could give these results: {}.", *complaint));
  }
}

void Judge::fail_on_history() {
  std::string summary = "The history is not linearizable.";
  if (explain_) {
    const CheckResult result = heddle::check(history_, model_, options(true));
    for (const std::size_t index : result.witness) journal->witness.add(calls_[index]);
    summary += fmt::format(" {}\n{}", result.explanation, render_timeline(history_, result));
  }
  fail(FaultKind::not_linearizable, summary);
}

bool Judge::waiting_is_right(const ThreadSet& exempt, bool loose, std::uint64_t until) {
  History so_far;
  read_history(subject_, *plan_, *journal, so_far, calls_, until);
  history_.clear();
  clock_ = kAfterAll;
  for (std::size_t i = 0; i < so_far.size(); ++i) {
    const Operation& call = so_far[i];
    const BoundOperation& operation = subject_.operations[plan_->calls[calls_[i]].operation];
    if (!call.pending() || exempt.has(call.thread())) {
      history_.add(call.thread(), operation.name(), call.args(),
                   call.has_result() ? std::optional(call.result()) : std::nullopt,
                   call.call_time(),
                   call.pending() ? std::nullopt : std::optional(call.return_time()));
    } else if (operation.waits_instead_of) {
      clock_ += 2;
      history_.add(call.thread(), operation.name(), call.args(), operation.waits_instead_of, clock_,
                   clock_ + 1);
    } else {
      return false;
    }
  }
  if (clock_ == kAfterAll) return false;
  try {
    const Verdict verdict = checker_.check(history_).verdict;
    if (verdict == Verdict::unknown) ++journal->tally.undecided;
    // With no order of the calls that returned, there is no state for the others to wait in.
    return verdict != Verdict::not_linearizable ||
           (loose && checker_.check(so_far).verdict == verdict);
  } catch (const HistoryError& error) {
    fail(FaultKind::misuse, fmt::format("a call that blocks: {}", error.cause()));
  }
}

void Judge::observe(std::string_view operation, std::initializer_list<Value> args, Value result) {
  clock_ += 2;
  history_.add(0, operation, args, std::move(result), clock_, clock_ + 1);
}

// Adds the calls that would read the contents out, with the results that they would give.
void Judge::observe_contents(const Value& contents) {
  clock_ = kAfterAll;
  const std::string_view model = subject_.model_name();
  if (model == "register" || model == "counter") return observe("read", {}, contents);
  if (!contents.is_array()) fail(FaultKind::misuse, ".contents() must return a container");
  if (!subject_.is_container()) return observe_keys(contents, model == "map");

  std::vector<Value> values(contents.as_array().begin(), contents.as_array().end());
  if (model == "priority-queue") std::ranges::sort(values, std::greater{});
  const char* const take = model == "queue" || model == "bag" ? "dequeue"
                           : model == "deque"                 ? "pop_front"
                                                              : "pop";
  for (Value& value : values) observe(take, {}, std::move(value));
  observe(take, {}, nullptr);
}

void Judge::observe_keys(const Value& contents, bool pairs) {
  std::map<Value, Value> results;
  for (const Value& item : contents.as_array()) {
    if (pairs && (!item.is_array() || item.as_array().size() != 2)) {
      fail(FaultKind::misuse, ".contents() of a map must return its pairs of key and value");
    }
    if (!results.emplace(pairs ? item.as_array()[0] : item, pairs ? item.as_array()[1] : true)
             .second) {
      bad_contents(contents, "with one key twice");
    }
  }
  for (const PlannedCall& call : plan_->calls) {
    if (subject_.operations[call.operation].effect == BoundOperation::Effect::adds) {
      results.try_emplace(call.args.front(), pairs ? Value() : Value(false));
    }
  }
  for (auto& [key, result] : results)
    observe(pairs ? "find" : "contains", {key}, std::move(result));
}

}  // namespace heddle::detail
