#include "read/native.hpp"

#include <algorithm>
#include <numeric>

#include <heddle/histories/detail/text.hpp>

#include "editor.hpp"

namespace heddle::detail {
namespace {

constexpr int format_version = 1;

Fixed exact_time(const NativeRecord::Moment& moment, std::size_t line, const char* name) {
  if (moment.plain) return Fixed{moment.time} * fixed_one;
  if (moment.exact) return *moment.exact;
  throw HistoryError(line, std::string(name) + " must be a number within 64 bits");
}

}  // namespace

void NativeBuilder::header(std::size_t line, std::vector<std::pair<std::string, Field>> fields) {
  std::string model;
  Parameters parameters;
  for (const auto& [name, field] : fields) {
    if (name != "heddle" || field.value == Value(format_version)) continue;
    const bool newer = field.value.is_integer() && field.value > Value(format_version);
    throw HistoryError(line, newer ? "this is version " + brief(field.value) +
                                         " of the format, and this heddle reads only version 1"
                                   : R"("heddle" must be the format's version, 1)");
  }
  for (auto& [name, field] : fields) {
    if (name == "model" && !field.value.is_null()) {
      if (!field.value.is_string()) throw HistoryError(line, R"("model" must be a string)");
      model = field.value.as_string();
    } else if (name == "model" || name == "initial" || name == "capacity") {
      field.get(line, '"' + name + '"');
    }
    if (name != "heddle" && name != "model" && field.unusable == nullptr) {
      parameters[name] = std::move(field.value);
    }
  }
  // Files of several threads may have been joined, each with its header.
  if (header_line_ != 0 && (model != history_.model() || parameters != history_.parameters())) {
    throw HistoryError(line,
                       "this header differs from the one on line " + std::to_string(header_line_));
  }
  pulse_.header(header_line_ = line);
  history_.set_model(std::move(model), std::move(parameters));
}

void NativeBuilder::add(NativeRecord& record) {
  const std::size_t line = record.line;
  if (!record.op && empty() && !record.call.present) {
    throw HistoryError(line, R"(this is neither a header, with "heddle":1, nor an operation)");
  }
  if (!record.op) throw HistoryError(line, R"(there is no "op" that is a string)");
  if (!record.call.present) throw HistoryError(line, R"(there is no "call")");
  const Value& thread = record.thread.get(line, R"("thread")");
  if (thread.is_null()) throw HistoryError(line, R"("thread" is null)");
  if (record.args_unusable != nullptr)
    Field{true, record.args_unusable, {}}.refuse(line, R"("args")");
  if (!record.call.plain || !record.ret.plain || !exact_times_.empty()) {
    keep_exact_times(record);
  } else if (record.ret.present && record.ret.time < record.call.time) {
    throw HistoryError(line, "this operation returns before it is called");
  }

  std::optional<Value> result;
  if (record.ret.present) {
    any_return_ = true;
    if (record.result.present) result = record.result.get(line, R"("result")");
  } else if (!record.result.value.is_null() && first_unreturned_result_ == 0) {
    first_unreturned_result_ = line;
  }
  if (history_.size() == capacity_) make_room();
  pulse_.beat(history_.size());
  try {
    const auto ret = record.ret.present ? std::optional(record.ret.time) : std::nullopt;
    HistoryEditor{history_}.set_line(history_.add(threads_.number(thread), *record.op, record.args,
                                                  std::move(result), record.call.time, ret),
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

History NativeBuilder::finish() {
  if (first_unreturned_result_ != 0) {
    // Most likely the field has another name, and a history that is all pending would always pass.
    if (!any_return_) {
      throw HistoryError(first_unreturned_result_,
                         R"(this operation has a result, but no operation has a "return")");
    }
    pulse_.note("line " + std::to_string(first_unreturned_result_) +
                R"(: an operation with no "return" is pending, and its result is not checked)");
  }
  rank_exact_times();
  HistoryEditor{history_}.thread_names() = std::move(threads_.names);
  return std::move(history_);
}

}  // namespace heddle::detail
