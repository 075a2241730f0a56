// Jepsen's operations, as the file has them, on their way to a History.
#pragma once

#include <deque>

#include "read/readers.hpp"

namespace heddle::detail {

// How an event's value relates to the operation.
enum class Shape : std::uint8_t {
  argument,
  write,
  erase,  // the value may be an argument, or nothing
  cas,
  txn,
  read,
  take,  // a result, from a container
  drain,
  lock,  // neither an argument nor a result
};

struct JepsenFunction {
  std::string name;
  Shape shape;
};

struct JepsenCall {
  enum class Status : std::uint8_t { pending, ok, failed };

  Value invoked;
  Value completed;  // null unless it is ok
  Value key;
  Time call = 0;
  Time ret = 0;
  std::size_t line = 0;
  std::uint32_t thread = 0;
  std::uint16_t function = 0;
  Status status = Status::pending;
  bool has_key = false;
  bool has_set = false;  // in `completed`
};

struct JepsenCalls {
  std::deque<JepsenCall> all;
  std::vector<JepsenFunction> functions;
  ThreadNumbers threads;

  Shape shape(const JepsenCall& call) const { return functions[call.function].shape; }
  // Whether it happened, or may have, and so could bear on the verdict.
  bool counts(const JepsenCall& call) const {
    return call.status == JepsenCall::Status::ok ||
           (call.status == JepsenCall::Status::pending && shape(call) != Shape::read);
  }
};

inline bool is_tuple(const Value& value, std::size_t size = 2) {
  return value.is_array() && value.as_array().size() == size;
}
// Whether it is a list of [verb key value], with at least one.
bool is_txn(const Value& value);

// Finds out where the file keeps its keys and transactions, and builds the history.
Reading interpret(JepsenCalls calls, const ReadOptions& options);

// The last step of that: each call's value is now its own, and `keyed` says whether it has a key.
History convert(JepsenCalls calls, bool keyed, Pulse pulse);

}  // namespace heddle::detail
