// Where a Jepsen history keeps its keys. A key in a :value looks like any other vector once it has
// been printed, so the whole file is asked: some calls make sense only with a key in front, some
// only without, and if there are none of either kind the file can be read both ways.
#include <fmt/core.h>

#include <algorithm>

#include <heddle/histories/detail/text.hpp>
#include <heddle/histories/detail/vocabulary.hpp>

#include "read/jepsen_calls.hpp"

namespace heddle::detail {
namespace {

using Status = JepsenCall::Status;

// What one call says about keys in values.
enum class Sign { against, open, likely, sure };

const Value& first(const Value& tuple) { return tuple.as_array()[0]; }
const Value& second(const Value& tuple) { return tuple.as_array()[1]; }
bool is_bare(const Value& value) { return !value.is_null() && !value.is_array(); }

class Keys {
 public:
  explicit Keys(JepsenCalls& calls) : calls_(calls) {
    for (const JepsenCall& call : calls.all) {
      const Shape shape = calls.shape(call);
      adds_ |= shape == Shape::argument && calls.functions[call.function].name == "add";
      writes_ |= shape == Shape::write;
      writes_nil_ |=
          shape == Shape::write && is_tuple(call.invoked) && second(call.invoked).is_null();
      stores_ |= shape <= Shape::write || shape == Shape::cas;
      replies_have_keys_ |= calls.counts(call) && shape >= Shape::read && replies_with_key(call);
    }
  }

  // `open` if the file can be read both ways. Throws if it can be read neither way.
  Sign weigh() const {
    std::array<const JepsenCall*, 4> by_sign{};
    bool observed = false;
    bool named = true;
    for (const JepsenCall& call : calls_.all) {
      const Sign sign = sign_of(call);
      // A call that did not happen can show that there are keys, but cannot speak against them.
      if (!calls_.counts(call) && sign <= Sign::open) continue;
      auto& example = by_sign[static_cast<std::size_t>(calls_.counts(call) ? sign : Sign::likely)];
      if (example == nullptr) example = &call;
      if (sign != Sign::open) continue;
      const Shape shape = calls_.shape(call);
      observed |= shape == Shape::read || shape == Shape::lock;
      const Value& pair = shape == Shape::read ? call.completed : call.invoked;
      named &= is_tuple(pair) && first(pair).is_string() && !second(pair).is_string();
    }
    const auto [against, open, likely, sure] = by_sign;
    if (against != nullptr && sure != nullptr) {
      throw HistoryError(against->line,
                         fmt::format("this :value has no key, but the one on line {} is like [key "
                                     "value]; if that is a plain value, pass --no-independent",
                                     sure->line));
    }
    if (against != nullptr) return Sign::against;
    if (sure != nullptr || likely != nullptr) return Sign::sure;
    return !observed ? Sign::against : named ? Sign::likely : Sign::open;
  }

  // Moves each key out of its value. Calls that did not happen may have none, and are dropped.
  void split() {
    std::erase_if(calls_.all, [&](JepsenCall& call) {
      if (split(call)) return false;
      if (!calls_.counts(call)) return true;
      throw HistoryError(call.line,
                         "with independent keys, each :value must be a [key value] pair");
    });
  }

 private:
  static bool replies_with_key(const JepsenCall& call) {
    if (!is_tuple(call.completed)) return false;
    return call.invoked.is_null() ||
           first(call.completed) == (is_tuple(call.invoked) ? first(call.invoked) : call.invoked);
  }

  Sign sign_of(const JepsenCall& call) const {
    const Value& value = call.invoked;
    const Shape shape = calls_.shape(call);
    if (is_txn(value)) return Sign::against;
    if (is_tuple(value) && first(value).is_null()) return Sign::against;  // nil is no key
    if (is_tuple(value) && is_txn(second(value))) return Sign::sure;
    if (shape == Shape::cas && is_tuple(value, 3)) return Sign::sure;
    if (!is_tuple(value)) {
      if (shape == Shape::read) return sign_of_unpaired_read(call);
      // A register's delete takes no value, though a set's does.
      if (shape == Shape::erase && writes_ && is_bare(value)) return Sign::likely;
      const bool may_be_key = shape == Shape::erase || (shape == Shape::lock && !value.is_bool());
      return may_be_key && is_bare(value) ? Sign::open : Sign::against;
    }
    if (shape == Shape::cas || shape == Shape::txn) {
      if (!second(value).is_array()) return Sign::against;
      return first(value).is_array() ? Sign::open : Sign::likely;
    }
    if (shape <= Shape::write) return Sign::open;
    // Knossos's files may have each result copied into its invocation.
    const bool copied = call.completed == value;
    if (second(value).is_null()) return copied || shape == Shape::erase ? Sign::likely : Sign::sure;
    return !copied && replies_with_key(call) ? Sign::likely : Sign::open;
  }

  Sign sign_of_unpaired_read(const JepsenCall& call) const {
    if (call.status != Status::ok || call.invoked.is_array()) return Sign::against;
    if (!call.invoked.is_null()) {
      return !stores_ ? Sign::against : call.completed == call.invoked ? Sign::open : Sign::likely;
    }
    if (!is_tuple(call.completed)) return Sign::against;
    // A set of pairs would hold pairs.
    if (adds_) return stores_ && !is_tuple(first(call.completed)) ? Sign::likely : Sign::against;
    if (is_txn(call.completed)) return Sign::against;
    return second(call.completed).is_null() && !writes_nil_ ? Sign::likely : Sign::open;
  }

  bool split(JepsenCall& call) const {
    const Shape shape = calls_.shape(call);
    const Value value = call.invoked;
    const bool flat = shape == Shape::cas && is_tuple(value, 3);
    const bool takes_nothing = shape == Shape::erase || shape >= Shape::read;
    Value key;
    if (flat || is_tuple(value)) {
      key = first(value);
      call.invoked = flat ? Value::array(value.as_array().subspan(1)) : second(value);
    } else if (takes_nothing && (is_bare(value) || is_tuple(call.completed))) {
      key = is_bare(value) ? value : first(call.completed);
      call.invoked = nullptr;
    } else {
      return false;
    }
    const Value reply = call.completed;
    if (flat && is_tuple(reply, 3) && first(reply) == key) {
      call.completed = Value::array(reply.as_array().subspan(1));
    } else if (is_tuple(reply) && first(reply) == key) {
      call.completed = second(reply);
    } else if (shape == Shape::erase && reply == key) {
      call.completed = nullptr;
    } else if (shape >= Shape::read && shape != Shape::lock ? replies_have_keys_ && !reply.is_null()
                                                            : is_tuple(reply) && !is_txn(reply)) {
      throw HistoryError(call.line, "this operation completes with another key, or with none");
    }
    call.key = call.key.is_null() || call.key == key ? key : Value::array({call.key, key});
    call.has_key = true;
    return true;
  }

  JepsenCalls& calls_;
  bool adds_ = false;
  bool writes_ = false;
  bool writes_nil_ = false;  // as the second of a pair
  bool stores_ = false;
  bool replies_have_keys_ = false;
};

// Whether the calls have a :key field. Those that count must agree.
bool have_key_fields(JepsenCalls& calls) {
  const JepsenCall* with = nullptr;
  const JepsenCall* without = nullptr;
  for (const JepsenCall& call : calls.all) {
    if (with == nullptr && !call.key.is_null()) with = &call;
    if (without == nullptr && !call.has_key && calls.counts(call)) without = &call;
  }
  if (with != nullptr && without != nullptr && calls.counts(*with)) {
    throw HistoryError(without->line,
                       fmt::format("this operation has no :key, but line {} has one", with->line));
  }
  const auto has_key = [](const JepsenCall& call) { return call.has_key; };
  if (without != nullptr || std::none_of(calls.all.begin(), calls.all.end(), has_key)) return false;
  std::erase_if(calls.all, std::not_fn(has_key));
  return true;
}

// A lock's value may name the lock, or its holder. One that two processes use is no holder.
bool may_name_locks(const JepsenCalls& calls) {
  std::unordered_map<Value, Value> users;
  bool shared = false;
  for (const JepsenCall& call : calls.all) {
    if (calls.shape(call) != Shape::lock) return true;
    const Value& process = calls.threads.names[call.thread];
    shared |= users.try_emplace(call.invoked, process).first->second != process;
  }
  return users.size() > 1 && (shared || users.begin()->first.is_string());
}

}  // namespace

bool is_txn(const Value& value) {
  return value.is_array() && !value.as_array().empty() &&
         std::all_of(value.as_array().begin(), value.as_array().end(),
                     [](const Value& item) { return access_of(item) != Access::other; });
}

Reading interpret(JepsenCalls calls, const ReadOptions& options) {
  const Pulse pulse(options);
  const bool has_fields = have_key_fields(calls);
  Sign sign = Sign::against;
  if (!options.one_object) {
    sign = options.independent && !has_fields ? Sign::sure : Keys(calls).weigh();
  }
  if (has_fields ? sign != Sign::sure : sign == Sign::open && !may_name_locks(calls)) {
    sign = Sign::against;
  }
  Reading reading;
  if (sign == Sign::likely) {
    pulse.note("each :value was read as [key value]; if it is one value, pass --no-independent");
  } else if (sign == Sign::open) {
    JepsenCalls other = calls;
    const ReadOptions quietly{.on_progress = options.on_progress};
    try {
      Keys(other).split();
      reading.keyed = convert(std::move(other), true, Pulse(quietly));
      reading.doubt = "each :value could hold a key, as in [key value], or be one value";
    } catch (const HistoryError&) {
      reading.keyed.reset();  // it cannot be meant that way after all
    }
  }
  if (sign >= Sign::likely) Keys(calls).split();
  reading.history = convert(std::move(calls), has_fields || sign >= Sign::likely, pulse);
  return reading;
}

}  // namespace heddle::detail
