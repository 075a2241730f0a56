#include "judge/judge.hpp"

#define XXH_INLINE_ALL
#include <fmt/core.h>
#include <xxhash.h>

#include <algorithm>
#include <heddle/checker/page.hpp>
#include <heddle/histories/detail/text.hpp>
#include <limits>
#include <map>

#include "core/journal.hpp"
#include "judge/free_history.hpp"
#include "judge/hints.hpp"
#include "judge/results.hpp"

namespace heddle::detail {
namespace {

// Later than any time in a history, with room above.
constexpr Time kAfterAll = std::numeric_limits<Time>::max() / 2;

constexpr std::size_t kRemembered = 256;

constexpr std::uint64_t kHurriedWork = 2'000'000;

[[noreturn]] void bad_contents(const Value& contents, std::string_view why,
                               const std::string& hint = {}) {
  fail(FaultKind::invariant,
       fmt::format("Rule \"final contents\": the structure ends up holding {}, {}.{}{}",
                   brief(contents, 400), why, hint.empty() ? "" : "\n", hint));
}

// What the judge adds to a history, to see the state that it ends in, must not be excused as a call
// of the test's might be. So it goes by other names: "(dequeue)" for "dequeue".
Model with_observers(const Model& model, const Subject& subject) {
  Contract contract = subject.contract;
  const auto add = [&](const std::string& name) { contract['(' + name + ')'].as = name; };
  for (const Signature& signature : model.operations()) add(signature.name);
  for (const BoundOperation& operation : subject.operations) {
    if (!operation.judged_as.empty()) add(operation.judged_as);
  }
  contract[std::string(kBetweenCalls)].no_effect = true;
  return model.under(std::move(contract));
}

Model model_of(const Subject& subject, ObjectStates& states) {
  const Model model = subject.definition.model ? *subject.definition.model : object_model(states);
  return subject.contract.empty() ? model : with_observers(model, subject);
}

}  // namespace

Judge::Judge(const Subject& subject, Mode mode)
    : subject_(subject),
      mode_(mode),
      states_(subject),
      has_observers_(!subject.contract.empty()),
      model_(model_of(subject, states_)),
      checker_(model_, options(false)),
      first_try_(subject) {}

CheckOptions Judge::options(bool witness) const {
  CheckOptions options;
  options.witness = witness;
  options.memory_limit = std::size_t{2} << 30;
  // Not a time limit, so that the same seed leaves the same histories undecided.
  options.work_limit = !subject_.definition.model ? kHurriedWork
                       : mode_ == Mode::threads   ? 200'000'000
                                                  : 20'000'000;
  // But a search may take any time for that work, so the end of the run stops it.
  options.on_progress = [stoppable = subject_.needs_search() && !witness](std::size_t) {
    journal->beat();
    return !stoppable || !journal->stop.load(std::memory_order_relaxed);
  };
  return options;
}

Verdict Judge::decide(const History& history) {
  const bool built_in = subject_.has_built_in_model();
  if (journal->hurried && !built_in && !hurried_checker_) {
    CheckOptions hurried = options(false);
    hurried.work_limit = kHurriedWork;
    hurried_checker_.emplace(model_, std::move(hurried));
  }
  const CheckResult result =
      (journal->hurried && !built_in ? *hurried_checker_ : checker_).check(history);
  // In about equal times: a built-in model's steps are the cheaper.
  if (subject_.needs_search()) {
    journal->tally.check_work +=
        built_in ? result.work / 8 : result.work + 4 * states_.take_calls_made();
  }
  if (result.verdict == Verdict::unknown) note_undecided();
  return result.verdict;
}

// A schedule counts once, however many of its checks are left open.
void Judge::note_undecided() {
  Tally& tally = journal->tally;
  if (std::exchange(undecided_schedule_, tally.schedules + 1) != tally.schedules + 1) {
    ++tally.undecided;
    undecided_calls_ = 0;
  }
  const auto calls = static_cast<std::uint64_t>(std::ranges::count_if(
      journal->calls.items().first(plan_->calls.size()),
      [](CallRecord& record) { return std::atomic_ref(record.returned).load() != 0; }));
  tally.unchecked_operations += calls - std::exchange(undecided_calls_, calls);
}

void Judge::begin(const Plan& plan) {
  plan_ = &plan;
  passed_.clear();
  first_try_.begin(plan);
  if (!subject_.definition.model) states_.reset(plan.variant);
}

// Times in the journal count calls and returns, not steps, so many schedules of a plan give the
// very same records. Two different ones share a hash with a chance of 2^-128.
Judge::Digest Judge::digest_of_records() {
  const std::span<CallRecord> records = journal->calls.items();
  const std::size_t value_bytes = journal->value_bytes.load(std::memory_order_relaxed);
  XXH128_hash_t hash = XXH3_128bits(records.data(), records.size_bytes());
  if (value_bytes != 0) {
    const std::array parts = {hash, XXH3_128bits(journal->values, value_bytes)};
    hash = XXH3_128bits(parts.data(), sizeof parts);
  }
  return {hash.low64, hash.high64};
}

void Judge::check(bool loose) {
  const bool controlled = mode_ == Mode::controlled;
  const Digest digest = controlled ? digest_of_records() : Digest();
  const auto remember = [&] {
    if (controlled && passed_.size() < kRemembered) passed_.push_back(digest);
  };
  if (controlled) {
    if (std::ranges::find(passed_, digest) != passed_.end()) return;
    const std::span<const CallRecord> records = journal->calls.items();
    if (records.back().form == kAbsent && first_try_.passes(records)) return remember();
  }
  const char* const phase = std::exchange(journal->phase, "while its history was being checked");
  read_history(subject_, *plan_, *journal, history_, calls_);
  const std::optional<Value> contents = load_result(*journal, journal->calls.items().back());
  try {
    if (contents) observe_contents(*contents);
    const Verdict verdict = decide(history_);
    if (verdict == Verdict::linearizable) remember();
    if (verdict == Verdict::not_linearizable && loose) {
      check_loosely(contents);
    } else if (verdict == Verdict::not_linearizable) {
      const std::string excuse = explain_ ? hint(contents) : "";
      journal->phase = nullptr;
      read_history(subject_, *plan_, *journal, history_, calls_);
      if (!contents || checker_.check(history_).verdict == verdict) fail_on_history(excuse);
      bad_contents(*contents, "where no linearization of the history ends", excuse);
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
  try {
    if (auto contents = load_result(*journal, records.back())) observe_contents(*contents);
    return decide(history_) != Verdict::not_linearizable;
  } catch (const HistoryError& error) {
    fail(FaultKind::misuse, error.cause());
  }
}

void Judge::check_loosely(const std::optional<Value>& contents) {
  std::vector<bool> parallel(history_.size());
  for (std::size_t i = 0; i < calls_.size(); ++i)
    parallel[i] = plan_->calls[calls_[i]].part == Part::parallel;
  // Real time means nothing here, so any parallel call may have had another in its way.
  Lowering lowering;
  lowering.run(history_, model_, parallel);
  if (const auto& breach = lowering.breach()) {
    journal->phase = nullptr;
    fail(FaultKind::not_linearizable,
         fmt::format("{} is wrong in any order: {}.", history_.describe(history_[breach->index]),
                     breach->why));
  }
  std::size_t to_order = 0;
  for (std::size_t i = 0; i < lowering.history().size(); ++i)
    to_order += parallel[lowering.origin(i)] ? 1U : 0U;
  if (subject_.definition.consistency == Consistency::sequential && to_order <= kMostOrdered) {
    std::optional<Checker> plain;
    if (has_observers_) plain.emplace(model_.under({}), options(false));
    const Verdict verdict = has_order_by_thread(lowering, parallel, plain ? *plain : checker_);
    if (verdict == Verdict::unknown) note_undecided();
    if (verdict != Verdict::not_linearizable) return;
    journal->phase = nullptr;
    fail(FaultKind::not_linearizable,
         "The history is not sequentially consistent, as the test claims: no legal order of the "
         "calls keeps each thread's own.");
  }
  read_history(subject_, *plan_, *journal, history_, calls_);
  lowering.run(history_, model_, parallel);
  if (const auto complaint = impossible_result(subject_, lowering.history(), contents)) {
    journal->phase = nullptr;
    fail(FaultKind::not_linearizable,
         fmt::format("No order of the calls could give these results: {}.", *complaint));
  }
}

std::string Judge::hint(const std::optional<Value>& contents) {
  const bool had_observers = std::exchange(has_observers_, true);
  read_history(subject_, *plan_, *journal, history_, calls_);
  if (contents) observe_contents(*contents);
  has_observers_ = had_observers;
  return contract_hint(subject_, with_observers(model_, subject_), history_);
}

void Judge::fail_on_history(const std::string& hint) {
  std::string summary = "The history is not linearizable.";
  if (explain_) {
    const CheckResult result = heddle::check(history_, model_, options(true));
    for (const std::size_t index : result.witness) journal->witness.add(calls_[index]);
    summary +=
        fmt::format(" {}\n{}{}", result.explanation, render_timeline(history_, result), hint);
    if (!subject_.definition.model)
      journal->timeline.assign(timeline_json(history_, &model_, result));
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
    if (!call.pending() || exempt.has(call.thread())) {
      history_.add_part_of(call, call.thread(), so_far.name(call), call.args(),
                           call.has_result() ? std::optional(call.result()) : std::nullopt);
      continue;
    }
    if (i >= calls_.size()) return false;
    const BoundOperation& operation = subject_.operations[plan_->calls[calls_[i]].operation];
    if (!operation.waits_instead_of) return false;
    add_waiting(operation, call);
  }
  if (clock_ == kAfterAll) return false;
  try {
    // With no order of the calls that returned, there is no state for the others to wait in.
    return decide(history_) != Verdict::not_linearizable ||
           (loose && checker_.check(so_far).verdict == Verdict::not_linearizable);
  } catch (const HistoryError& error) {
    fail(FaultKind::misuse, fmt::format("a call that blocks: {}", error.cause()));
  }
}

// The call is taken to return, after all others, what it waits instead of. A bulk add may have put
// in all but its last value meanwhile, and any call has been in the others' way.
void Judge::add_waiting(const BoundOperation& operation, const Operation& call) {
  std::span<const Value> args = call.args();
  std::optional<Value> instead = operation.waits_instead_of;
  if (operation.bulk) {
    const std::span<const Value> items = operation.arity > 0 ? bulk_items(args) : args.first(0);
    if (items.size() < operation.arity) return;  // it has nothing to wait with
    args = items.last(operation.arity);
    instead = operation.arity > 0 ? Value(false) : Value();
    const Value earlier = Value::array(items.first(items.size() - args.size()));
    history_.add_part_of(call, call.thread(),
                         operation.arity > 0 ? operation.name() : kBetweenCalls, {&earlier, 1}, {});
  } else if (has_observers_) {
    history_.add_part_of(call, call.thread(), kBetweenCalls, {}, {});
  }
  clock_ += 2;
  history_.add(kMaxThreads + call.thread(), observer(operation.judged_as), args, std::move(instead),
               clock_, clock_ + 1);
}

std::string Judge::observer(std::string_view operation) const {
  return has_observers_ ? fmt::format("({})", operation) : std::string(operation);
}

void Judge::observe(std::string_view operation, std::initializer_list<Value> args, Value result) {
  clock_ += 2;
  history_.add(0, observer(operation), args, std::move(result), clock_, clock_ + 1);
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
  const char* const take = model == "queue" || model == "bag" || model == "producer-queue"
                               ? "dequeue"
                           : model == "deque" ? "pop_front"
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
    const BoundOperation& operation = subject_.operations[call.operation];
    if (operation.effect != BoundOperation::Effect::adds) continue;
    const std::span<const Value> items = operation.bulk ? bulk_items(call.args) : call.args;
    for (std::size_t i = 0; i < operation.width(call.args); ++i) {
      results.try_emplace(items[i * operation.arity], pairs ? Value() : Value(false));
    }
  }
  for (auto& [key, result] : results)
    observe(pairs ? "find" : "contains", {key}, std::move(result));
}

}  // namespace heddle::detail
