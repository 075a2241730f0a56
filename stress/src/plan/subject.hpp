// A test that has been checked against its model, with what the rest of the library needs to know
// about each of its operations.
#pragma once

#include <heddle/stress/detail/definition.hpp>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "core/plan.hpp"

namespace heddle::detail {

// Bad usage or input: exit status 2. The message is for the user.
class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

struct BoundOperation {
  enum class Effect { adds, removes, observes, other };

  const OperationDefinition* definition = nullptr;
  std::string judged_as;    // the model's operation; empty if the model ignores it
  std::vector<Role> roles;  // by parameter; that of a list is each item's
  Effect effect = Effect::other;
  std::optional<unsigned> group;          // numbered from 0
  std::optional<Value> waits_instead_of;  // for an operation that may block
  bool bulk = false;
  std::size_t arity = 0;             // of the model's operation, for a bulk call
  std::vector<std::size_t> handles;  // indices into the test's

  [[nodiscard]] const std::string& name() const { return definition->name; }

  // How many of the model's operations a call with these arguments asks for; 1 if it does not say.
  [[nodiscard]] std::size_t width(std::span<const Value> args) const;
};

// By the name of a model's operation. Only a guide to which mixes are worth drawing, except for the
// built-in models.
BoundOperation::Effect effect_of(std::string_view name);

// In a history, what a thread does outside its calls and yet may be in another's way: making its
// handles, and exiting.
inline constexpr std::string_view kBetweenCalls = "(set-up or exit)";

// The most items that are drawn for a list, but in a grown scenario.
inline constexpr std::uint32_t kLongestList = 9;

class Subject {
 public:
  // Throws UsageError. The definition must outlive the subject.
  explicit Subject(const Definition& definition);

  const Definition& definition;
  std::vector<BoundOperation> operations;
  unsigned groups = 0;

  Contract contract;
  // Where a class or the structure is the model and there is a contract, its operations.
  std::vector<Signature> signatures;
  // Whether a call may give up only while something overlaps it.
  bool minds_overlaps = false;

  // The contract that a saved history needs.
  [[nodiscard]] Contract contract_for(const History& history) const;

  // The plans that were given and not drawn.
  enum class Use {
    mixed_in,  // now and then among generated ones, on any variant
    fixed,     // in place of those, on each variant, and never shrunk
    saved,     // just this one, from a replay file
  };
  std::vector<Plan> given;
  Use use = Use::mixed_in;

  // Runs only this plan.
  void keep_to(Plan saved);

  // How many different plans a run has; 0 where they are generated without end.
  [[nodiscard]] std::size_t given_scenarios() const {
    if (use == Use::mixed_in) return 0;
    return use == Use::saved ? 1 : given.size() * definition.variants.size();
  }

  // Whether the test spells out its own scenarios, which are then run just as they are.
  [[nodiscard]] bool has_own_scenarios() const { return !definition.scenarios.empty(); }

  // A program has no operations, and one plan with no calls.
  [[nodiscard]] bool is_program() const { return definition.program != nullptr; }

  [[nodiscard]] std::string_view model_name() const;
  [[nodiscard]] bool is_container() const;

  [[nodiscard]] bool has_built_in_model() const {
    return definition.model && definition.model->is_built_in();
  }
  [[nodiscard]] bool has_bulk_calls() const { return has_bulk_calls_; }
  // Whether only a search can judge its histories, at a cost that nobody knows beforehand.
  [[nodiscard]] bool needs_search() const {
    return !is_program() && (!has_built_in_model() || has_bulk_calls_);
  }
  // Whether two orders of calls that end in the same state are known to.
  [[nodiscard]] bool tells_states_apart() const {
    return definition.model || (definition.model_class && definition.model_class->equal != nullptr);
  }
  // Whether the contract lets a container keep a value for good, with nothing to notice that.
  [[nodiscard]] bool hides_lost_values() const;

  // A bit for each handle that a thread needs to make calls of this operation.
  [[nodiscard]] unsigned handles_for(const BoundOperation& operation) const;

  // Of a container whose model has one.
  [[nodiscard]] std::optional<std::uint64_t> capacity() const;

  // The most values that a container may be given to hold at once, if there is a limit.
  [[nodiscard]] std::optional<std::size_t> most_values() const;

  // A register whose `read` cannot return null must be written before anything else.
  [[nodiscard]] bool needs_first_write() const { return needs_first_write_; }

  [[nodiscard]] std::optional<std::size_t> find(std::string_view operation) const;
  // The first operation that is judged as one of the model's of this name.
  [[nodiscard]] std::optional<std::size_t> find_judged_as(std::string_view operation) const;

  // The index of the operation, if it takes these arguments. Throws UsageError.
  [[nodiscard]] std::size_t resolve(std::string_view operation, std::span<const Value> args) const;

  // Whether the plan keeps to what the structure may assume of its callers.
  [[nodiscard]] bool allows(const Plan& plan) const;

  // As in `insert(3, 30)`.
  [[nodiscard]] std::string describe(const PlannedCall& call) const;

 private:
  void bind(const OperationDefinition& operation);
  void bind_to_model(BoundOperation& bound);
  void bind_handles(BoundOperation& bound);
  void add_terms(const BoundOperation& bound);
  [[nodiscard]] Plan to_plan(const Scenario& scenario) const;

  std::vector<std::string> group_names_;
  bool needs_first_write_ = false;
  bool has_bulk_calls_ = false;
  unsigned taken_handles_ = 0;  // by some operation
};

// Whether a C++ parameter of this type can take the value.
bool fits(const ParameterType& type, const Value& value);

}  // namespace heddle::detail
