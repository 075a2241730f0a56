// Sorts each of Jepsen's values into arguments and a result.
#include <fmt/core.h>

#include <algorithm>
#include <set>

#include <heddle/histories/detail/text.hpp>
#include <heddle/histories/detail/vocabulary.hpp>

#include "editor.hpp"
#include "read/jepsen_calls.hpp"

namespace heddle::detail {
namespace {

using Status = JepsenCall::Status;

class Converter {
 public:
  Converter(JepsenCalls& calls, bool keyed, Pulse& pulse)
      : calls_(calls), keyed_(keyed), pulse_(pulse) {}

  History run() {
    bool is_kv = true;
    for (const JepsenCall& call : calls_.all) {
      const std::string_view name = calls_.functions[call.function].name;
      is_kv = is_kv && (name == "get" || name == "put" || name == "append");
      has_txns_ |= call.invoked.is_array() && calls_.counts(call) && is_txn(call.invoked);
    }
    has_txns_ = has_txns_ && !holds_txns_as_values();
    if (keyed_ && !is_kv) history_.set_model("", {{"independent", true}});
    history_.reserve(calls_.all.size());
    for (; !calls_.all.empty(); calls_.all.pop_front()) {
      pulse_.beat(history_.size());
      add(calls_.all.front());
    }
    HistoryEditor{history_}.thread_names() = std::move(calls_.threads.names);
    return std::move(history_);
  }

 private:
  // A read that gives back writes has read a value, which only looks like a transaction. So has a
  // container that is given one.
  bool holds_txns_as_values() const {
    return std::any_of(calls_.all.begin(), calls_.all.end(), [&](const JepsenCall& call) {
      if (calls_.shape(call) == Shape::take || calls_.shape(call) == Shape::drain) return true;
      return calls_.shape(call) == Shape::read && call.invoked.is_null() &&
             is_txn(call.completed) && access_of(call.completed.as_array()[0]) != Access::read;
    });
  }

  void note_once(const JepsenCall& call, const char* text) {
    if (noted_.insert(text).second) pulse_.note(fmt::format("line {}: {}", call.line, text));
  }

  [[noreturn]] void refuse_shape(const JepsenCall& call) const {
    throw HistoryError(call.line,
                       fmt::format("the shape of this :value is not understood: {} is invoked with "
                                   "{} and completes with {}",
                                   brief(calls_.functions[call.function].name), brief(call.invoked),
                                   brief(call.completed)));
  }

  // The :ok's value overrides the :invoke's, unless it only says how the operation went.
  const Value& argument(const JepsenCall& call, std::optional<Value>& result) {
    const Value& reply = call.completed;
    if (reply.is_null() || reply == call.invoked) return call.invoked;
    if (call.invoked.is_null() || (call.invoked.is_bool() && reply.is_bool())) return reply;
    if (reply == Value(false)) result = false;
    if (result || is_acknowledgement(reply)) return call.invoked;
    if (calls_.shape(call) != Shape::txn && !has_txns_) {
      // A blank that the :ok fills in, as in [version value], is a result that no model knows.
      if (call.invoked.is_array() && !pulse_.options().one_object &&
          std::count(call.invoked.as_array().begin(), call.invoked.as_array().end(), Value()) !=
              0) {
        refuse_shape(call);
      }
      note_once(call, "the :ok's :value differs from the :invoke's, and is taken as the argument");
    }
    return reply;
  }

  // A read that is asked for something, as in [nil nil] or {:x nil}, reads more than a register.
  void check_request(const JepsenCall& call) {
    const Value& asked = call.invoked;
    if (asked.is_null() || asked == call.completed || is_tuple(asked, 0)) return;
    const bool is_map = asked.kind() == Value::Kind::opaque && asked.to_json().starts_with("{\"");
    if (!pulse_.options().one_object && (asked.is_array() || is_map)) refuse_shape(call);
    note_once(call, "the :value that this is invoked with is ignored");
  }

  void add(const JepsenCall& call) {
    auto [name, shape] = std::pair<std::string_view, Shape>(calls_.functions[call.function].name,
                                                            calls_.shape(call));
    if (has_txns_ && (is_txn(call.invoked) || is_txn(call.completed) || is_tuple(call.invoked, 0) ||
                      (shape == Shape::read && !calls_.counts(call)))) {
      name = "txn";
      shape = Shape::txn;
    }
    const bool ok = call.status == Status::ok;
    std::array<Value, 3> args{call.key};
    std::size_t count = keyed_ ? 1 : 0;
    std::optional<Value> result;
    if (shape == Shape::drain) return add_drain(call, std::span(args).first(count));
    if (shape == Shape::read || shape == Shape::take) {
      if (ok) check_request(call);
      if (ok) result = call.completed;
    } else if (shape == Shape::lock || (shape == Shape::erase && call.invoked.is_null())) {
      if (call.completed.is_bool() && call.completed != call.invoked) result = call.completed;
      if (is_lock_name(call.invoked)) note_once(call, lock_note);
    } else if (const Value& given = argument(call, result); shape == Shape::cas) {
      if (!is_tuple(given) && !calls_.counts(call)) return;
      if (!is_tuple(given)) {
        throw HistoryError(call.line, "a :cas takes [old new], not " + brief(given));
      }
      for (const Value& arg : given.as_array()) args[count++] = arg;
      if (ok && !result) result = true;
    } else {
      args[count++] = shape == Shape::txn && given.is_null() ? Value::array({}) : given;
    }
    const auto ret = call.status == Status::pending ? std::nullopt : std::optional(call.ret);
    const HistoryEditor editor{history_};
    editor.set_line(
        history_.add(call.thread, name, std::span(args).first(count), result, call.call, ret),
        call.line);
    if (call.status == Status::failed) editor.fail_last();
  }

  static bool is_lock_name(const Value& value) { return !value.is_null() && !value.is_bool(); }
  static constexpr const char* lock_note =
      "this :value is ignored; if it names the lock, pass --independent";

  // A drain is a dequeue of each value that it lists, and one that finds the queue empty.
  void add_drain(const JepsenCall& call, std::span<const Value> key) {
    if (call.status == Status::failed) return;
    if (!call.completed.is_array()) {
      throw HistoryError(call.line,
                         "this :drain does not complete with the values that it took, "
                         "so the history cannot be checked");
    }
    const auto values = call.completed.as_array();
    // With no other event meanwhile they can share one instant, in order on their thread.
    const bool alone = call.ret == call.call + 1;
    const bool ordered = alone && !call.has_set;
    if (!alone && !call.has_set && values.size() > 1) {
      note_once(call,
                "this :drain overlaps other operations, so the order of the values within "
                "it is not checked");
    }
    const auto dequeue = [&](const Value& result, Time from) {
      ThreadNumbers& threads = calls_.threads;
      const std::uint32_t thread =
          ordered ? call.thread : threads.fresh(threads.names[call.thread]);
      HistoryEditor{history_}.set_line(
          history_.add(thread, "dequeue", key, result, from, alone ? from : call.ret), call.line);
    };
    for (const Value& value : values) dequeue(value, call.call);
    dequeue(nullptr, alone && !ordered ? call.ret : call.call);
  }

  JepsenCalls& calls_;
  const bool keyed_;
  Pulse& pulse_;
  History history_;
  bool has_txns_ = false;  // whether some are under other names than :txn
  std::set<const char*> noted_;
};

}  // namespace

History convert(JepsenCalls calls, bool keyed, Pulse pulse) {
  return Converter(calls, keyed, pulse).run();
}

}  // namespace heddle::detail
