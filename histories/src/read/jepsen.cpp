#include "read/jepsen.hpp"

#include <algorithm>

#include <heddle/histories/detail/text.hpp>

#include "editor.hpp"

namespace heddle::detail {
namespace {

bool is_any_of(std::string_view name, std::initializer_list<std::string_view> names) {
  return std::find(names.begin(), names.end(), name) != names.end();
}

bool is_pair(const Value& value) { return value.is_array() && value.as_array().size() == 2; }

}  // namespace

void JepsenBuilder::add(const JepsenEvent& event) {
  ++events_;
  pulse_.beat(entries_.size());
  const Value& name = event.process.get(event.line, ":process");
  if (is_nemesis(name)) return;
  if (event.type.empty()) throw HistoryError(event.line, "there is no :type");
  if (!is_any_of(event.type, {"invoke", "ok", "fail", "info"})) {
    throw HistoryError(event.line,
                       "the :type must be :invoke, :ok, :fail or :info, not " + brief(event.type));
  }
  const std::uint32_t number = threads_.number(name);
  if (number >= processes_.size()) processes_.resize(number + 1, {number});
  ++now_;
  event.type == "invoke" ? invoke(processes_[number], event) : complete(processes_[number], event);
}

std::uint16_t JepsenBuilder::function(const JepsenEvent& event) {
  const std::string_view f = event.f;
  for (std::size_t i = 0; i < functions_.size(); ++i) {
    if (functions_[i].name == f) return static_cast<std::uint16_t>(i);
  }
  if (f.empty()) throw HistoryError(event.line, "there is no :f");
  if (functions_.size() == 1000) throw HistoryError(event.line, "more than 1000 operation names");
  Shape shape = Shape::argument;
  if (is_any_of(f, {"read", "get", "dequeue", "pop", "peek", "pop_front", "pop_back"})) {
    shape = Shape::result;
  } else if (is_any_of(f, {"acquire", "release", "lock", "unlock"})) {
    shape = Shape::neither;
  } else if (is_any_of(f, {"cas", "txn", "drain"})) {
    shape = f == "cas" ? Shape::cas : f == "txn" ? Shape::txn : Shape::drain;
  }
  functions_.push_back({std::string(f), shape});
  return static_cast<std::uint16_t>(functions_.size() - 1);
}

void JepsenBuilder::invoke(Process& process, const JepsenEvent& event) {
  if (process.open != nullptr) {
    throw HistoryError(event.line, "process " + brief(event.process.value) +
                                       " invokes an operation that overlaps its own on line " +
                                       std::to_string(process.open->line));
  }
  Entry& entry = entries_.emplace_back();
  entry.function = function(event);
  const Shape shape = functions_[entry.function].shape;
  const bool needed = shape == Shape::argument || shape == Shape::cas || shape == Shape::txn;
  if (needed || event.value.unusable == nullptr) {
    entry.invoked = needed ? event.value.get(event.line, ":value") : event.value.value;
  }
  entry.has_key = event.key.present && event.key.unusable == nullptr;
  entry.key = event.key.value;
  entry.call = now_;
  entry.line = event.line;
  entry.thread = process.thread;
  process.open = &entry;
}

void JepsenBuilder::complete(Process& process, const JepsenEvent& event) {
  if (process.open == nullptr) {
    throw HistoryError(event.line, "process " + brief(event.process.value) +
                                       " completes an operation that it has not invoked");
  }
  Entry& entry = *std::exchange(process.open, nullptr);
  const Function& invoked = functions_[entry.function];
  if (event.f != invoked.name) {
    throw HistoryError(event.line, "this completes " + brief(event.f) + ", but line " +
                                       std::to_string(entry.line) + " invoked " +
                                       brief(invoked.name));
  }
  if (event.type == "info") {
    // The operation stays pending, so whatever the process does next runs beside it.
    process.thread = threads_.fresh(event.process.value);
    return;
  }
  entry.status = event.type == "ok" ? Status::ok : Status::failed;
  if (entry.status == Status::ok && event.value.present && invoked.shape != Shape::neither) {
    entry.completed = event.value.get(event.line, ":value");
  }
  if (entry.status == Status::ok && !event.value.present && invoked.shape == Shape::result &&
      !std::exchange(noted_missing_value_, true)) {
    pulse_.note("line " + std::to_string(event.line) + ": an :ok with no :value is read as nil");
  }
  entry.ret = now_;
}

// Every value is a pair, and some value would make no sense without a key in front.
bool JepsenBuilder::looks_independent() const {
  bool telling = false;
  for (const Entry& entry : entries_) {
    if (!is_pair(entry.invoked)) return false;
    const Shape shape = functions_[entry.function].shape;
    const auto pair = entry.invoked.as_array();
    if (shape == Shape::cas || shape == Shape::txn) {
      if (!pair[1].is_array()) return false;
      telling |= !pair[0].is_array();
    } else if (shape != Shape::argument) {
      telling |= pair[1].is_null();
    }
  }
  return telling;
}

void JepsenBuilder::split_pairs(Entry& entry) {
  const bool answered = !entry.completed.is_null();
  if (!is_pair(entry.invoked) || (answered && !is_pair(entry.completed))) {
    throw HistoryError(entry.line, "with independent keys, each :value must be a [key value] pair");
  }
  entry.has_key = true;
  entry.key = entry.invoked.as_array()[0];
  entry.invoked = Value(entry.invoked.as_array()[1]);
  if (!answered) return;
  if (entry.completed.as_array()[0] != entry.key) {
    throw HistoryError(entry.line, "this operation completes with another key");
  }
  entry.completed = Value(entry.completed.as_array()[1]);
}

History JepsenBuilder::finish() {
  const bool is_kv = std::all_of(functions_.begin(), functions_.end(), [](const Function& f) {
    return is_any_of(f.name, {"get", "put", "append"});
  });
  const auto has_key = [](const Entry& entry) { return entry.has_key; };
  bool keyed = !entries_.empty() && std::all_of(entries_.begin(), entries_.end(), has_key);
  if (!keyed && (options_.independent || looks_independent())) {
    std::for_each(entries_.begin(), entries_.end(), split_pairs);
    keyed = true;
  }
  if (keyed && !is_kv) history_.set_model("", {{"independent", true}});
  history_.reserve(entries_.size());
  for (; !entries_.empty(); entries_.pop_front()) {
    pulse_.beat(history_.size());
    convert(entries_.front(), keyed || (is_kv && entries_.front().has_key));
  }
  HistoryEditor{history_}.thread_names() = std::move(threads_.names);
  return std::move(history_);
}

void JepsenBuilder::convert(const Entry& entry, bool keyed) {
  const auto& [name, shape] = functions_[entry.function];
  const bool ok = entry.status == Status::ok;
  const Value& given = entry.completed.is_null() ? entry.invoked : entry.completed;
  std::array<Value, 3> args{entry.key};
  std::size_t count = keyed ? 1 : 0;
  std::optional<Value> result;
  if (shape == Shape::drain) return convert_drain(entry, std::span(args).first(count));
  if (shape == Shape::cas) {
    if (!is_pair(given))
      throw HistoryError(entry.line, "a :cas takes [old new], not " + brief(given));
    for (const Value& arg : given.as_array()) args[count++] = arg;
    if (ok) result = true;
  } else if (shape == Shape::result) {
    if (ok) result = entry.completed;
  } else if (shape != Shape::neither) {
    args[count++] = given;
  }
  const auto ret = entry.status == Status::pending ? std::nullopt : std::optional(entry.ret);
  const HistoryEditor editor{history_};
  editor.set_line(
      history_.add(entry.thread, name, std::span(args).first(count), result, entry.call, ret),
      entry.line);
  if (entry.status == Status::failed) editor.fail_last();
}

// A drain is a dequeue of each value that it lists, and one that finds the queue empty.
void JepsenBuilder::convert_drain(const Entry& entry, std::span<const Value> key) {
  if (entry.status == Status::failed) return;
  if (!entry.completed.is_array()) {
    throw HistoryError(entry.line,
                       "this :drain does not complete with the values that it took, "
                       "so the history cannot be checked");
  }
  std::vector<Value> results(entry.completed.as_array().begin(), entry.completed.as_array().end());
  results.emplace_back();
  // With no other event meanwhile they can share one instant, in order on their thread.
  const bool alone = entry.ret == entry.call + 1;
  if (!alone && results.size() > 2) {
    pulse_.note("line " + std::to_string(entry.line) + ": this :drain overlaps other operations, " +
                "so the order of the values within it is not checked");
  }
  for (const Value& result : results) {
    const std::uint32_t thread =
        alone ? entry.thread : threads_.fresh(threads_.names[entry.thread]);
    const std::size_t index =
        history_.add(thread, "dequeue", key, result, entry.call, alone ? entry.call : entry.ret);
    HistoryEditor{history_}.set_line(index, entry.line);
  }
}

}  // namespace heddle::detail
