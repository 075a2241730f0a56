#include "judge/results.hpp"

#include <algorithm>
#include <cstring>
#include <heddle/histories/read.hpp>
#include <string>
#include <vector>

#include "core/thread.hpp"
#include "memory/footprint.hpp"

namespace heddle::detail {
namespace {

struct Encoded {
  std::uint64_t form;
  std::uint64_t payload;
};

std::size_t claim(Journal& to, std::uint64_t length, std::size_t bytes) {
  const std::size_t offset = to.value_bytes.fetch_add(sizeof length + bytes);
  if (offset + sizeof length + bytes > sizeof to.values) {
    fail(FaultKind::misuse, "the results of one execution take more than 256 MB");
  }
  std::memcpy(to.values + offset, &length, sizeof length);
  return offset;
}

Encoded encode(Journal& to, const Value& value) {
  if (value.is_int64()) return {kSigned, static_cast<std::uint64_t>(value.as_int64())};
  if (value.is_null()) return {kNull, 0};
  if (value.is_bool()) return {kBoolean, value.as_bool() ? 1U : 0U};
  if (value.is_integer()) return {kUnsigned, value.as_uint64()};
  if (!value.is_array()) {
    const std::string json = value.is_string() ? "" : value.to_json();
    const std::string_view text = value.is_string() ? value.as_string() : json;
    const std::size_t offset = claim(to, text.size(), text.size());
    text.copy(reinterpret_cast<char*>(to.values + offset + 8), text.size());
    return {value.is_string() ? kString : kJson, offset};
  }
  const std::span<const Value> items = value.as_array();
  const std::size_t offset = claim(to, items.size(), items.size() * sizeof(Encoded));
  for (std::size_t i = 0; i < items.size(); ++i) {
    const Encoded item = encode(to, items[i]);
    std::memcpy(to.values + offset + 8 + i * sizeof item, &item, sizeof item);
  }
  return {kArray, offset};
}

Value decode(const Journal& from, const Encoded& encoded) {
  if (encoded.form == kSigned) return static_cast<std::int64_t>(encoded.payload);
  if (encoded.form == kUnsigned) return encoded.payload;
  if (encoded.form == kBoolean) return encoded.payload != 0;
  if (encoded.form < kString) return {};

  std::uint64_t length = 0;
  std::memcpy(&length, from.values + encoded.payload, sizeof length);
  const std::byte* const data = from.values + encoded.payload + 8;
  if (encoded.form != kArray) {
    const std::string_view text(reinterpret_cast<const char*>(data), length);
    return encoded.form == kString ? Value(text) : parse_value(text);
  }
  std::vector<Value> items(length);
  for (std::size_t i = 0; i < length; ++i) {
    Encoded item{};
    std::memcpy(&item, data + i * sizeof item, sizeof item);
    items[i] = decode(from, item);
  }
  return Value::array(items);
}

}  // namespace

void clear_results(Journal& to, const Plan& plan, bool between_calls) {
  to.calls.resize(plan.calls.size() + (between_calls ? 2 * plan.threads() : 0) + 1);
  for (CallRecord& record : to.calls.items()) record = {};
  to.value_bytes.store(0, std::memory_order_relaxed);
}

CallRecord* record_of(Journal& in, const Plan& plan, ThreadId thread, Errand errand) {
  const std::span<CallRecord> records = in.calls.items();
  const std::size_t index =
      plan.calls.size() + 2 * std::size_t{thread} + (errand == Errand::exit ? 1 : 0);
  return index + 1 < records.size() ? &records[index] : nullptr;
}

void store_result(Journal& to, CallRecord& record, const Value& result) {
  const Encoded encoded = encode(to, result);
  record.form = encoded.form;
  record.result = encoded.payload;
}

std::optional<Value> load_result(const Journal& from, const CallRecord& record) {
  if (record.form == kAbsent) return std::nullopt;
  return decode(from, {record.form, record.result});
}

void read_history(const Subject& subject, const Plan& plan, Journal& from, History& history,
                  std::vector<std::uint32_t>& calls, std::uint64_t until) {
  history.clear();
  calls.clear();
  const std::span<CallRecord> records = from.calls.items();
  for (std::uint32_t i = 0; i + 1 < records.size(); ++i) {
    const std::uint64_t called = std::atomic_ref(records[i].called).load();
    const std::uint64_t returned = std::atomic_ref(records[i].returned).load();
    if (called == 0 || called > until) continue;
    const bool done = returned != 0 && returned <= until;
    const auto end = done ? std::optional(static_cast<Time>(returned)) : std::nullopt;
    if (i >= plan.calls.size()) {
      if (!subject.minds_overlaps || plan.calls.empty()) break;
      const auto thread = static_cast<std::uint32_t>((i - plan.calls.size()) / 2);
      history.add(thread, kBetweenCalls, {}, std::nullopt, static_cast<Time>(called), end);
      continue;
    }
    const PlannedCall& call = plan.calls[i];
    history.add(call.thread, subject.operations[call.operation].name(), call.args,
                done ? load_result(from, records[i]) : std::nullopt, static_cast<Time>(called),
                end);
    calls.push_back(i);
  }
}

template <class Counts>
std::size_t JournalInspection::count_calls(std::string_view operation, Counts counts) const {
  const std::optional<std::size_t> wanted = subject_.find(operation);
  if (wanted && reading_into != nullptr) reading_into->counted(*wanted);
  const std::span<const CallRecord> records = journal->calls.items();
  std::size_t total = 0;
  for (std::size_t i = 0; i < plan_.calls.size(); ++i) {
    if (plan_.calls[i].operation == wanted && counts(records[i])) ++total;
  }
  return total;
}

std::size_t JournalInspection::overlapped() const {
  const Inside inside;
  for (std::size_t i = 0; reading_into != nullptr && i < subject_.operations.size(); ++i)
    reading_into->counted(i);
  std::vector<std::pair<std::uint64_t, std::uint64_t>> spans;
  for (const CallRecord& record : journal->calls.items().first(plan_.calls.size())) {
    if (record.called != 0)
      spans.emplace_back(record.called, record.returned != 0 ? record.returned : ~std::uint64_t{0});
  }
  std::ranges::sort(spans);
  std::size_t total = 0;
  std::uint64_t busy_until = 0;
  for (std::size_t i = 0; i < spans.size(); ++i) {
    const auto [called, returned] = spans[i];
    if (called < busy_until || (i + 1 < spans.size() && spans[i + 1].first < returned)) ++total;
    busy_until = std::max(busy_until, returned);
  }
  return total;
}

std::size_t JournalInspection::running(std::string_view operation) const {
  return count_calls(operation,
                     [](const CallRecord& r) { return r.called != 0 && r.returned == 0; });
}

std::size_t JournalInspection::returned(std::string_view operation, const Value& result) const {
  if (result.is_bool()) {  // the usual question, asked after every step
    const std::uint64_t payload = result.as_bool() ? 1 : 0;
    return count_calls(
        operation, [&](const CallRecord& r) { return r.form == kBoolean && r.result == payload; });
  }
  return count_calls(operation, [&](const CallRecord& r) {
    return r.returned != 0 && load_result(*journal, r).value_or(Value()) == result;
  });
}

}  // namespace heddle::detail
