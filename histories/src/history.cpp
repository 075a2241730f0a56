#include <heddle/histories/history.hpp>

#include <algorithm>
#include <limits>
#include <utility>

#include <heddle/histories/detail/memory.hpp>
#include <heddle/histories/detail/text.hpp>

namespace heddle {
namespace {

// The checker numbers every call and return in 32 bits.
constexpr std::size_t max_operations = 1'000'000'000;
constexpr std::size_t max_names = 1000;

std::string line_prefix(std::size_t line) {
  return line == 0 ? "" : "line " + std::to_string(line) + ": ";
}

}  // namespace

HistoryError::HistoryError(std::size_t line, const std::string& cause)
    : std::runtime_error(line_prefix(line) + cause), line_(line) {}

std::string_view HistoryError::cause() const {
  return std::string_view(what()).substr(line_prefix(line_).size());
}

void Operation::set_args(std::span<const Value> args) {
  arity_ = static_cast<std::uint8_t>(std::min(args.size(), args_.size() + 1));
  if (args.size() > args_.size()) {
    args_[0] = Value::array(args);
  } else {
    std::copy(args.begin(), args.end(), args_.begin());
  }
}

History::History(std::string model, Parameters parameters)
    : model_(std::move(model)), parameters_(std::move(parameters)) {}

void History::set_model(std::string model, Parameters parameters) {
  model_ = std::move(model);
  parameters_ = std::move(parameters);
}

std::size_t History::add(std::uint32_t thread, std::string_view name, std::span<const Value> args,
                         std::optional<Value> result, Time call_time,
                         std::optional<Time> return_time) {
  const std::size_t index = operations_.size();
  if (index == max_operations) throw HistoryError(0, "more than a billion operations");
  // Built aside, because `args` may point into operations_.
  Operation operation;
  operation.name_ = intern(name);
  operation.thread_ = thread;
  operation.line_ = static_cast<std::uint32_t>(index + 2);
  operation.set_args(args);
  operation.has_result_ = result.has_value();
  if (result) operation.result_ = std::move(*result);
  operation.call_ = call_time;
  operation.pending_ = !return_time;
  operation.return_ = return_time.value_or(std::numeric_limits<Time>::max());
  operations_.push_back(std::move(operation));
  return index;
}

std::size_t History::add_part_of(const Operation& whole, std::uint32_t thread,
                                 std::string_view name, std::span<const Value> args,
                                 std::optional<Value> result) {
  const std::uint32_t line = whole.line_;
  const std::size_t index = add(thread, name, args, std::move(result), whole.call_,
                                whole.pending_ ? std::nullopt : std::optional(whole.return_));
  operations_[index].line_ = line;
  return index;
}

void History::complete(std::size_t index, std::optional<Value> result, Time return_time) {
  Operation& operation = operations_.at(index);
  operation.has_result_ = result.has_value();
  operation.result_ = result ? std::move(*result) : Value();
  operation.pending_ = false;
  operation.return_ = return_time;
}

void History::reserve(std::size_t operations) {
  operations_.reserve(operations);
  detail::prefer_large_pages(operations_.data(), operations_.capacity() * sizeof(Operation));
}

void History::clear() {
  operations_.clear();
  failed_.clear();
  names_.clear();
  thread_names_.clear();
}

std::uint16_t History::intern(std::string_view name) {
  const auto index = std::find(names_.begin(), names_.end(), name) - names_.begin();
  if (index == std::ssize(names_)) {
    if (names_.size() == max_names) throw HistoryError(0, "more than 1000 operation names");
    names_.emplace_back(name);
  }
  return static_cast<std::uint16_t>(index);
}

Value History::thread_name(std::uint32_t thread) const {
  return thread < thread_names_.size() ? thread_names_[thread] : Value(thread);
}

std::string History::describe(const Operation& operation) const {
  std::string text = detail::printable(name(operation), 60) + '(';
  const char* separator = "";
  for (const Value& arg : operation.args()) {
    text += std::exchange(separator, ", ") + detail::brief(arg);
  }
  text += ')';
  if (operation.has_result()) text += " -> " + detail::brief(operation.result());
  return text;
}

}  // namespace heddle
