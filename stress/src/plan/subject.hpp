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
  std::vector<Role> roles;
  Effect effect = Effect::other;
  std::optional<unsigned> group;          // numbered from 0
  std::optional<Value> waits_instead_of;  // for an operation that may block

  [[nodiscard]] const std::string& name() const { return definition->name; }
};

class Subject {
 public:
  // Throws UsageError. The definition must outlive the subject.
  explicit Subject(const Definition& definition);

  const Definition& definition;
  std::vector<BoundOperation> operations;
  unsigned groups = 0;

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

  // The most values that a container may be given to hold at once, if there is a limit.
  [[nodiscard]] std::optional<std::size_t> most_values() const;

  // A register whose `read` cannot return null must be written before anything else.
  [[nodiscard]] bool needs_first_write() const { return needs_first_write_; }

  [[nodiscard]] std::optional<std::size_t> find(std::string_view operation) const;

  // The index of the operation, if it takes these arguments. Throws UsageError.
  [[nodiscard]] std::size_t resolve(std::string_view operation, std::span<const Value> args) const;

  // Whether the plan keeps to what the structure may assume of its callers.
  [[nodiscard]] bool allows(const Plan& plan) const;

  // As in `insert(3, 30)`.
  [[nodiscard]] std::string describe(const PlannedCall& call) const;

 private:
  void bind(const OperationDefinition& operation);
  void match(BoundOperation& bound, const Signature& signature);
  [[nodiscard]] Plan to_plan(const Scenario& scenario) const;

  std::vector<std::string> group_names_;
  bool needs_first_write_ = false;
};

// Whether a C++ parameter of this type can take the value.
bool fits(const ParameterType& type, const Value& value);

}  // namespace heddle::detail
