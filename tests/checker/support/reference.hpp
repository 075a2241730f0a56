// The oracle: the built-in models written again as plainly as possible, and brute force over them.
// It shares nothing with the checker.
#pragma once

#include <deque>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include <heddle/histories/history.hpp>

namespace heddle::testing {

// A sequential object of the model that a history's header names.
class Reference {
 public:
  explicit Reference(const History& header);

  // Does the operation and gives its result; true if it has none.
  // A bag gives its value number `choice`, counted round and round.
  Value run(const std::string& name, std::span<const Value> args, std::size_t choice = 0);
  // Does the operation, and says whether it could have gone as it was recorded.
  bool replay(const History& history, const Operation& op, std::size_t choice);
  // How many choices are worth trying.
  std::size_t choices(const Operation& op) const {
    return model_ == "bag" && op.pending() ? std::max<std::size_t>(items_.size(), 1) : 1;
  }

  std::size_t size() const { return items_.size() + cells_.size(); }
  auto operator<=>(const Reference&) const = default;

 private:
  Value run_container(const std::string& name, std::span<const Value> args, std::size_t choice);
  Value run_cell(const std::string& name, const Value& key, std::span<const Value> args);
  Value run_txn(const Value& accesses);
  Value run_map(const std::string& name, std::span<const Value> args);
  Value& cell(const Value& key) { return cells_.try_emplace(key, initial_).first->second; }

  std::string model_;
  bool independent_;
  Value initial_;
  Value capacity_;
  std::deque<Value> items_;
  std::map<Value, Value> cells_;
};

// Tries every order.
bool brute_force(const History& history);

// Whether this order holds every finished operation once, keeps real time, and is legal.
bool is_linearization(const History& history, const std::vector<std::size_t>& order);

History only(const History& history, const std::vector<std::size_t>& indices);

}  // namespace heddle::testing
