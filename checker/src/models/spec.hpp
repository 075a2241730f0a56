// What stands behind a Model.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <heddle/checker/model.hpp>
#include <heddle/histories/detail/vocabulary.hpp>

#include "step.hpp"

namespace heddle::detail {

enum class Family {
  register_,
  set,
  map,
  queue,
  stack,
  priority_queue,
  deque,
  bag,
  counter,
  kv,
  mutex,
  multi_register,
  custom,
};

struct OperationSpec {
  Signature signature;
  Code code = Code::custom;
  // The front of a container; for a mutex, a release.
  bool front = false;
  // Jepsen's name for something: understood, but not listed among the model's operations.
  bool alias = false;
};

struct ModelSpec {
  Family family = Family::custom;
  std::string name;
  Parameters parameters;
  std::vector<OperationSpec> operations;
  std::vector<Signature> signatures;

  Value initial;
  std::optional<std::size_t> capacity;
  bool null_reads_any = false;
  // Each operation's first argument names one of many separate objects.
  bool independent = false;
  // A bag that keeps the order of each thread's values.
  bool per_producer = false;
  CustomParts custom;
  Contract contract;

  static const ModelSpec& of(const Model& model) { return *model.spec_; }

  // Throws std::invalid_argument.
  void set_contract(Contract given);

  // By its own name, or else by one that means the same, as "put" does "write".
  const OperationSpec* find(std::string_view operation) const;
  const OperationSpec* find_exactly(std::string_view operation) const;
  // What a deleted key reads as.
  Value absent() const { return family == Family::kv && initial == Value("") ? initial : Value(); }
  bool is_container() const { return family >= Family::queue && family <= Family::bag; }
  bool is_keyed() const {
    return family == Family::set || family == Family::map || family == Family::kv;
  }
  // The arguments, less the name of an independent object.
  std::span<const Value> args(const Operation& operation) const {
    return operation.args().subspan(independent ? 1 : 0);
  }
};

// Finds each operation's spec, by its name's index, and throws HistoryError for the first operation
// that does not fit it.
void validate(const History& history, const ModelSpec& model,
              std::vector<const OperationSpec*>& by_name);

// How many of the history's first `count` operations do not fit.
std::size_t count_misfits(const History& history, const ModelSpec& model, std::size_t count);

// A txn's reads and writes: those of its result, if it has one, or else those of its arguments.
std::span<const Value> accesses(const ModelSpec& model, const Operation& operation);

// "a, b or c".
std::string list_of(const std::vector<std::string>& items, std::string_view conjunction);

}  // namespace heddle::detail
