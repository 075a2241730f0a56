// A test with its types erased.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <iosfwd>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <heddle/checker/model.hpp>
#include <heddle/stress/inspection.hpp>
#include <heddle/stress/operation.hpp>
#include <heddle/stress/options.hpp>
#include <heddle/stress/scenario.hpp>

namespace heddle {

// Gives the `rank`th smallest of a scenario's keys, counting from 0 up to `count`. It must be a
// pure function; `seed` is the same for the whole scenario.
using Keys = std::function<Value(std::uint64_t seed, std::uint32_t rank, std::uint32_t count)>;

namespace detail {

// The C++ type of an argument.
struct ParameterType {
  enum Kind { integer, boolean, text, any };
  Kind kind = any;
  std::int64_t min = 0;
  std::uint64_t max = 0;
  bool many = false;  // it is a list of such
};

// The C++ type of a result.
enum class ResultType { nothing, boolean, value, optional, array, any };

using Invoke = std::function<Value(void* object, std::span<const Value> args)>;

inline constexpr std::size_t kMostHandles = 4;

// Something that each thread has one of.
struct HandleDefinition {
  struct Made {
    void* owner = nullptr;
    void* handle = nullptr;
  };
  const void* type = nullptr;  // null if no operation could take it
  std::function<Made(void* object)> make;
  std::function<void(void* object, void* owner)> destroy;
};

// What an operation that takes handles is invoked on, in place of the structure.
struct HandleFrame {
  void* structure;
  void* handles[kMostHandles];
};

struct OperationDefinition {
  std::string name;
  std::vector<ParameterType> parameters;
  ResultType result = ResultType::nothing;
  Invoke invoke;
  Invoke invoke_model;  // on the model class, if there is one

  std::optional<std::string> group;
  std::optional<Blocks> blocks;
  double weight = 1;
  std::optional<std::vector<Draw>> draws;

  std::optional<std::string> as;
  std::optional<MayFail> may_fail;
  bool no_effect = false;
  bool gives_list = false;                 // or an optional one
  std::optional<ResultType> model_result;  // of `invoke_model`
  std::vector<const void*> handles;        // the types of those that it takes
};

struct VariantDefinition {
  std::string name;
  std::function<void*()> make;
  Keys keys;
  bool sampled_only = false;
};

// A class whose objects stand for the states of the model.
struct ModelClass {
  std::function<void*()> make;
  void (*destroy)(void*) = nullptr;
  void* (*copy)(const void*) = nullptr;  // these two only where the class has both
  bool (*equal)(const void*, const void*) = nullptr;
  std::string (*describe)(const void*) = nullptr;  // at most one of these two, for the failure page
  void (*print)(std::ostream&, const void*) = nullptr;
};

// Returns what is wrong, or nothing.
using Invariant = std::function<std::optional<std::string>(void* object, const Inspection&)>;

// An invariant that is checked between steps too.
struct Watch {
  Invariant check;
  bool only_idle = false;  // while no call is running
};

// A report finds the structure's type in the debug information of this function.
template <class T>
void destroy_structure(void* object) {
  delete static_cast<T*>(object);
}

struct Definition {
  std::string name;
  std::function<std::optional<Value>()> program;  // if set, there is no structure
  std::optional<Model> model;
  std::optional<ModelClass> model_class;

  std::vector<VariantDefinition> variants{1};  // the first is the default one
  void (*destroy)(void*) = nullptr;
  std::vector<OperationDefinition> operations;
  std::vector<HandleDefinition> handles;

  std::vector<Invariant> at_rest;
  std::vector<Watch> watches;
  std::function<Value(void* object)> contents;

  std::vector<Scenario> scenarios;
  std::vector<Scenario> mixed_in;
  Progress claim = Progress::blocking;
  Consistency consistency = Consistency::linearizable;
  std::optional<std::size_t> most_values;
  std::vector<std::string> suppressions;
  std::vector<std::string> markers;
  bool listed = true;
};

}  // namespace detail
}  // namespace heddle
