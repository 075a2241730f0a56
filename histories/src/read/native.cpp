#include "read/native.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include <heddle/histories/detail/text.hpp>

#include "editor.hpp"

namespace heddle::detail {
namespace {

// Version 2 is version 1 with a contract in its header. Gives whether this is one.
bool has_contract(std::size_t line, const std::vector<std::pair<std::string, Field>>& fields) {
  bool second = false;
  for (const auto& [name, field] : fields) {
    if (name != "heddle" || field.value == Value(1)) continue;
    second = field.value == Value(2);
    if (second) continue;
    const bool newer = field.value.is_integer() && field.value > Value(2);
    throw HistoryError(line, newer ? "this is version " + brief(field.value) +
                                         " of the format, and this heddle reads only 1 and 2"
                                   : R"("heddle" must be the format's version, 1 or 2)");
  }
  const auto is_contract = [](const auto& field) { return field.first == "contract"; };
  if (second && std::none_of(fields.begin(), fields.end(), is_contract)) {
    throw HistoryError(line, R"(this is version 2 of the format, whose header needs a "contract")");
  }
  return second;
}

// Porcupine has no pending operations, so its users give them the largest time as their return.
// Passing through a double rounds that up.
bool is_end_of_time(const NativeRecord::Moment& moment) {
  constexpr Time largest = std::numeric_limits<Time>::max();
  if (!moment.present || moment.plain) return moment.present && moment.time == largest;
  return moment.exact >= Fixed{largest} * fixed_one &&
         moment.exact <= (Fixed{largest} + 193) * fixed_one;
}

}  // namespace

void NativeBuilder::header(std::size_t line, std::vector<std::pair<std::string, Field>> fields) {
  std::string model;
  Parameters parameters;
  const bool contracted = has_contract(line, fields);
  for (auto& [name, field] : fields) {
    if (name == "model" && !field.value.is_null()) {
      if (!field.value.is_string()) throw HistoryError(line, R"("model" must be a string)");
      model = field.value.as_string();
    }
    if (name == "heddle" || name == "model") continue;
    if (name == "contract" && !contracted) {
      if (header_line_ != 0) continue;
      notes_.push_back("line " + std::to_string(line) +
                       R"(: "contract" is ignored; it needs "heddle":2)");
      continue;
    }
    if (header_line_ == 0) Strays().see(name, Record::header, line, notes_);
    parameters[name] = std::move(field.value);
  }
  // Files of several threads may have been joined, each with its header.
  if (header_line_ != 0 && (model != history_.model() || parameters != history_.parameters())) {
    throw HistoryError(line,
                       "this header differs from the one on line " + std::to_string(header_line_));
  }
  pulse_.header(header_line_ = line);
  history_.set_model(std::move(model), std::move(parameters));
}

void NativeBuilder::refuse_incomplete(const NativeRecord& record) const {
  const char* cause = record.op ? R"(there is no "call")" : R"(there is no "op" that is a string)";
  if (!record.op && empty() && !record.call.present) {
    cause = R"(this is neither a header, with "heddle":1, nor an operation)";
  }
  throw HistoryError(record.line, cause + advice_on_fields(record.strays));
}

void NativeBuilder::add(NativeRecord& record) {
  const std::size_t line = record.line;
  if (!record.op || !record.call.present) refuse_incomplete(record);
  for (const std::string_view name : record.strays) {
    strays_.see(name, Record::operation, line, notes_);
  }
  if (record.key.present && !record.key.value.is_null()) {
    keys_.resize(history_.size());
    keys_.push_back(record.key.value);
  }
  // A clock of 64 unsigned bits passes that time like any other.
  if (is_end_of_time(record.ret) && (record.call.plain || record.call.exact < fixed_one << 62)) {
    record.ret = {};
    any_return_ = true;
    abandoned_.push_back(history_.size());
  }
  if (!record.call.plain || !record.ret.plain || !exact_times_.empty()) {
    keep_exact_times(record);
  } else if (record.ret.present && record.ret.time < record.call.time) {
    throw HistoryError(line, "this operation returns before it is called");
  }

  std::optional<Value> result;
  if (record.ret.present) {
    any_return_ = true;
    if (record.result.present) result = record.result.value;
  } else if (!record.result.value.is_null() && first_unreturned_result_ == 0) {
    first_unreturned_result_ = line;
  }
  if (history_.size() == capacity_) make_room();
  pulse_.beat(history_.size());
  try {
    const auto ret = record.ret.present ? std::optional(record.ret.time) : std::nullopt;
    // With no thread, time alone gives the order.
    const bool named = record.thread.present && !record.thread.value.is_null();
    const std::uint32_t thread = named ? threads_.number(record.thread.value) : threads_.fresh({});
    HistoryEditor{history_}.set_line(
        history_.add(thread, *record.op, record.args, std::move(result), record.call.time, ret),
        line);
  } catch (const HistoryError& error) {
    throw HistoryError(line, std::string(error.cause()));
  }
}

// Guesses the whole from the part read so far. Room that goes unused is never touched, whereas
// growing again would hold two copies at once.
void NativeBuilder::make_room() {
  const std::size_t count = history_.size();
  capacity_ = std::max<std::size_t>(count * 2, 1024);
  if (const auto fraction = source_.fraction(); count > 0 && fraction > 0.0) {
    const double guess = std::min(static_cast<double>(count) / *fraction * 1.25, 5e7);
    capacity_ = std::max(capacity_, static_cast<std::size_t>(guess));
  }
  pulse_.announce(count, count * sizeof(Operation) + exact_times_.size() * sizeof(Fixed));
  history_.reserve(capacity_);
  if (!exact_times_.empty()) exact_times_.reserve(capacity_ * 2);
}

Fixed NativeBuilder::exact_time(const NativeRecord::Moment& moment, std::size_t line,
                                const char* name) {
  using Clock = NativeRecord::Clock;
  if (!moment.plain && !moment.exact) {
    throw HistoryError(
        line, std::string(name) + " must be a number within 64 bits, or an ISO 8601 date and time");
  }
  const Clock clock = moment.plain ? Clock::numbers : moment.clock;
  if (!clock_) clock_ = history_.empty() ? clock : Clock::numbers;
  if (clock != clock_) {
    throw HistoryError(line, std::string(name) + " cannot be compared with earlier times: " +
                                 (clock == Clock::numbers || clock_ == Clock::numbers
                                      ? "dates are mixed with numbers"
                                      : "only some have a time zone"));
  }
  return moment.plain ? Fixed{moment.time} * fixed_one : *moment.exact;
}

void NativeBuilder::keep_exact_times(const NativeRecord& record) {
  const Fixed call = exact_time(record.call, record.line, R"("call")");
  const Fixed ret = record.ret.present ? exact_time(record.ret, record.line, R"("return")") : call;
  if (ret < call) throw HistoryError(record.line, "this operation returns before it is called");
  if (exact_times_.empty()) {
    pulse_.announce(history_.size(), history_.size() * 2 * sizeof(Fixed));
    exact_times_.reserve(capacity_ * 2);
    for (const Operation& op : history_) {
      exact_times_.push_back(op.call_time() * fixed_one);
      exact_times_.push_back(op.return_time() * fixed_one);
    }
  }
  exact_times_.push_back(call);
  exact_times_.push_back(ret);
}

// Only the order of times matters, so each is replaced by its place among them.
void NativeBuilder::rank_exact_times() {
  pulse_.announce(history_.size(), exact_times_.size() * sizeof(std::uint32_t));
  std::vector<std::uint32_t> order(exact_times_.size());
  std::iota(order.begin(), order.end(), 0U);
  std::sort(order.begin(), order.end(), [&](std::uint32_t x, std::uint32_t y) {
    if (x % 64 == 0) pulse_.beat(history_.size());
    return exact_times_[x] < exact_times_[y];
  });
  const HistoryEditor editor{history_};
  Time rank = 0;
  for (std::size_t i = 0; i < order.size(); ++i) {
    if (i > 0 && exact_times_[order[i]] != exact_times_[order[i - 1]]) ++rank;
    const std::size_t index = order[i] / 2;
    if (order[i] % 2 == 0) {
      editor.set_call_time(index, rank);
    } else if (!history_[index].pending()) {
      editor.set_return_time(index, rank);
    }
  }
}

// A key names the object, and becomes the first argument, unless it is that already.
void NativeBuilder::apply_keys() {
  keys_.resize(history_.size());
  const Operation* with = nullptr;
  const Operation* without = nullptr;
  for (std::size_t i = keys_.size(); i-- > 0;) {
    const Operation& op = history_[i];
    if (keys_[i].is_null()) {
      without = &op;
    } else if (op.args().empty() || op.args()[0] != keys_[i]) {
      with = &op;
    }
  }
  if (with == nullptr) return;
  if (without != nullptr) {
    throw HistoryError(without->line(), R"(this operation has no "key", but line )" +
                                            std::to_string(with->line()) + " has one");
  }
  for (std::size_t i = 0; i < keys_.size(); ++i) {
    pulse_.beat(history_.size());
    HistoryEditor{history_}.prepend_argument(i, keys_[i]);
  }
  Parameters parameters = history_.parameters();
  parameters["independent"] = true;
  history_.set_model(history_.model(), std::move(parameters));
}

// A client goes on after it has given up on a call, and from then on it is another thread.
void NativeBuilder::free_abandoned_threads() {
  const auto place = [&](std::size_t index) {
    const Operation& op = history_[index];
    // Of one instant's calls, those that take no time come first, and then the abandoned one.
    const int turn = op.return_time() == op.call_time() ? 0 : op.pending() ? 1 : 2;
    return std::tuple(op.thread(), op.call_time(), turn, index);
  };
  std::map<decltype(place(0)), std::uint32_t> successors;
  for (const std::size_t index : abandoned_) {
    successors[place(index)] = threads_.fresh(threads_.names[history_[index].thread()]);
  }
  for (std::size_t i = 0; i < history_.size(); ++i) {
    pulse_.beat(history_.size());
    auto before = successors.lower_bound(place(i));
    if (before == successors.begin()) continue;
    --before;
    if (std::get<0>(before->first) == history_[i].thread()) {
      HistoryEditor{history_}.set_thread(i, before->second);
    }
  }
}

History NativeBuilder::finish() {
  for (const std::string& note : notes_) pulse_.note(note);
  if (first_unreturned_result_ != 0) {
    // Most likely the field has another name, and a history that is all pending would always pass.
    if (!any_return_) {
      throw HistoryError(first_unreturned_result_,
                         R"(this operation has a result, but no operation has a "return")");
    }
    pulse_.note("line " + std::to_string(first_unreturned_result_) +
                (abandoned_.empty()
                     ? R"(: an operation with no "return")"
                     : R"(: an operation with no "return", or the largest time as one,)") +
                " is pending, and its result is not checked");
  }
  rank_exact_times();
  if (!keys_.empty()) apply_keys();
  if (!abandoned_.empty()) free_abandoned_threads();
  HistoryEditor{history_}.thread_names() = std::move(threads_.names);
  return std::move(history_);
}

}  // namespace heddle::detail
