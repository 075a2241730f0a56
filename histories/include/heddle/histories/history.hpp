// Operations with their call and return times.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <map>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include <heddle/histories/value.hpp>

namespace heddle {

// Only the order of times matters, so any clock or counter that all threads share will do.
using Time = std::int64_t;

// A model's settings by name, such as "capacity" and "initial".
using Parameters = std::map<std::string, Value, std::less<>>;

// A history, or the text of one, that cannot be understood. what() is "line N: cause".
class HistoryError : public std::runtime_error {
 public:
  HistoryError(std::size_t line, const std::string& cause);

  // Zero where no one line is to blame.
  std::size_t line() const { return line_; }
  std::string_view cause() const;

 private:
  std::size_t line_;
};

// One operation of a History, which also holds its name.
class Operation {
 public:
  std::uint32_t thread() const { return thread_; }
  // An index into History::names().
  std::size_t name_index() const { return name_; }
  std::span<const Value> args() const {
    return arity_ <= args_.size() ? std::span(args_.data(), arity_) : args_[0].as_array();
  }
  bool has_result() const { return has_result_; }
  // Null if there is none.
  const Value& result() const { return result_; }
  Time call_time() const { return call_; }
  // A pending operation takes effect at any time after its call, or never.
  bool pending() const { return pending_; }
  // The greatest Time if the operation is pending.
  Time return_time() const { return return_; }
  // The line that it was read from, or else the line that to_json_lines() puts it on.
  std::size_t line() const { return line_; }

 private:
  friend class History;
  friend struct HistoryEditor;

  void set_args(std::span<const Value> args);

  Time call_ = 0;
  Time return_ = 0;
  std::array<Value, 2> args_;  // more than two are kept as one array in the first
  Value result_;
  std::uint32_t thread_ = 0;
  std::uint32_t line_ = 0;
  std::uint16_t name_ = 0;
  std::uint8_t arity_ = 0;
  bool has_result_ = false;
  bool pending_ = false;
};

// Operations in any order, 56 bytes each. A precedes B when A returns strictly before B's call, or
// when both are of one thread and A was called first.
class History {
 public:
  History() = default;
  explicit History(std::string model, Parameters parameters = {});

  // Adds an operation, which is pending if it has no return time, and gives its index.
  std::size_t add(std::uint32_t thread, std::string_view name, std::span<const Value> args,
                  std::optional<Value> result, Time call_time, std::optional<Time> return_time);
  std::size_t add(std::uint32_t thread, std::string_view name, std::initializer_list<Value> args,
                  std::optional<Value> result, Time call_time, std::optional<Time> return_time) {
    return add(thread, name, std::span(args.begin(), args.size()), std::move(result), call_time,
               return_time);
  }
  // Adds an operation with the times and the line of `whole`, which is of any history.
  std::size_t add_part_of(const Operation& whole, std::uint32_t thread, std::string_view name,
                          std::span<const Value> args, std::optional<Value> result);
  // Gives a pending operation its result and its return time.
  void complete(std::size_t index, std::optional<Value> result, Time return_time);

  // Removes the operations. Keeps their memory, the model and its parameters.
  void clear();
  void reserve(std::size_t operations);

  std::size_t size() const { return operations_.size(); }
  bool empty() const { return operations_.empty(); }
  const Operation& operator[](std::size_t index) const { return operations_[index]; }
  auto begin() const { return operations_.begin(); }
  auto end() const { return operations_.end(); }

  const std::string& name(const Operation& operation) const { return names_[operation.name_]; }
  std::span<const std::string> names() const { return names_; }
  // What the file called this thread, or else its number.
  Value thread_name(std::uint32_t thread) const;
  // As in `insert(3, 30) -> true`, with long values cut short. Safe on a terminal.
  std::string describe(const Operation& operation) const;

  // Operations that a Jepsen history marks as failed. They did not happen and are not checked;
  // they serve only to explain a failure.
  std::span<const Operation> failed() const { return failed_; }

  // The header: the model's name, which may be empty, and its parameters.
  const std::string& model() const { return model_; }
  const Parameters& parameters() const { return parameters_; }
  void set_model(std::string model, Parameters parameters = {});

 private:
  friend struct HistoryEditor;

  std::uint16_t intern(std::string_view name);

  std::vector<Operation> operations_;
  std::vector<Operation> failed_;
  std::vector<std::string> names_;
  std::vector<Value> thread_names_;
  std::string model_;
  Parameters parameters_;
};

}  // namespace heddle
