#include "plan/subject.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <heddle/histories/detail/text.hpp>

#include "core/journal.hpp"

namespace heddle::detail {
namespace {

using Effect = BoundOperation::Effect;

bool among(std::string_view name, std::initializer_list<std::string_view> names) {
  return std::ranges::find(names, name) != names.end();
}

// Only a guide to which mixes are worth drawing, except for the built-in containers.
Effect effect_of(std::string_view name) {
  if (among(name, {"insert", "enqueue", "push", "push_front", "push_back", "write", "put", "append",
                   "add"})) {
    return Effect::adds;
  }
  if (among(name, {"erase", "dequeue", "pop", "pop_front", "pop_back"})) return Effect::removes;
  if (among(name,
            {"read", "contains", "find", "get", "peek", "predecessor", "successor", "range"})) {
    return Effect::observes;
  }
  return Effect::other;
}

template <class Items, class Name>
std::string list(const Items& items, Name name) {
  std::string text;
  for (const auto& item : items) text += (text.empty() ? "" : ", ") + printable(name(item));
  return text;
}

// What the callable should return, if it does not.
const char* result_mismatch(Returns wanted, ResultType given, bool may_be_plain) {
  if (given == ResultType::any) return nullptr;
  switch (wanted) {
    case Returns::nothing:
      return given == ResultType::nothing || given == ResultType::boolean ? nullptr : "void";
    case Returns::accepted:
      return given == ResultType::nothing || given == ResultType::boolean ? nullptr
                                                                          : "void or bool";
    case Returns::boolean:
      return given == ResultType::boolean ? nullptr : "bool";
    case Returns::value:
      return given != ResultType::nothing && given != ResultType::boolean ? nullptr : "a value";
    case Returns::value_or_null:
      return given == ResultType::optional || (may_be_plain && given == ResultType::value)
                 ? nullptr
                 : "a std::optional of the value";
    case Returns::array:
      return given == ResultType::array ? nullptr : "a std::vector";
  }
  return nullptr;
}

// What the parameter should be, if it is not.
const char* parameter_mismatch(Role role, ParameterType::Kind given) {
  if (given == ParameterType::any) return nullptr;
  if (role == Role::transaction) return "a heddle::Value";
  if (role == Role::text && given != ParameterType::text) return "a std::string";
  return role == Role::amount && given != ParameterType::integer ? "an integer" : nullptr;
}

}  // namespace

bool fits(const ParameterType& type, const Value& value) {
  switch (type.kind) {
    case ParameterType::integer:
      return value.is_integer() && Value(type.min) <= value && value <= Value(type.max);
    case ParameterType::boolean:
      return value.is_bool();
    case ParameterType::text:
      return value.is_string();
    case ParameterType::any:
      break;
  }
  return true;
}

Subject::Subject(const Definition& test) : definition(test) {
  if (is_program()) {
    keep_to({});
    return;
  }
  if (test.operations.empty()) throw UsageError("the test has no operations; add some with .op()");
  if (test.operations.size() > kMaxOperations) {
    throw UsageError(fmt::format("a test may have at most {} operations", kMaxOperations));
  }
  if (!test.variants.front().make) {
    throw UsageError("the structure has no default constructor; say how to build it with .make()");
  }
  if (test.model_class && !test.model_class->make) {
    throw UsageError(
        "the model has no default constructor; say how to build it with .make_model()");
  }
  if (test.contents && !is_container() &&
      !among(model_name(), {"set", "map", "register", "counter"})) {
    throw UsageError(".contents() needs a built-in set, map, container, register or counter model");
  }
  if (test.most_values == 0) throw UsageError(".at_most() needs room for at least one value");
  for (const OperationDefinition& operation : test.operations) bind(operation);
  if (needs_first_write_ && !find("write")) {
    throw UsageError(
        "read cannot return null, which is how a register starts; give the model an "
        "initial value, as in models::Register{.initial = 0}");
  }
  if (model_name() == "mutex" && !(find("acquire") && find("release"))) {
    throw UsageError("a test of a mutex needs both acquire and release");
  }
  for (const Scenario& scenario : test.mixed_in) given.push_back(to_plan(scenario));
  if (!has_own_scenarios()) return;
  use = Use::fixed;
  given.clear();
  for (const Scenario& scenario : test.scenarios) given.push_back(to_plan(scenario));
}

void Subject::keep_to(Plan saved) {
  use = Use::saved;
  given = {std::move(saved)};
}

void Subject::bind(const OperationDefinition& operation) {
  const std::string name = printable(operation.name);
  if (find(operation.name)) throw UsageError(fmt::format("the operation {} is bound twice", name));
  if (!(operation.weight > 0) || !std::isfinite(operation.weight)) {
    throw UsageError(fmt::format("the weight of {} must be above 0", name));
  }
  if (operation.draws && operation.draws->size() != operation.parameters.size()) {
    throw UsageError(fmt::format("{} takes {} argument(s), but its Args draws {}", name,
                                 operation.parameters.size(), operation.draws->size()));
  }
  BoundOperation bound;
  bound.definition = &operation;
  bound.effect = effect_of(operation.name);
  bound.roles.assign(operation.parameters.size(), Role::value);
  if (!bound.roles.empty()) bound.roles.front() = Role::key;
  if (operation.group) {
    const auto known = std::ranges::find(group_names_, *operation.group);
    bound.group = static_cast<unsigned>(known - group_names_.begin());
    if (known == group_names_.end()) group_names_.push_back(*operation.group);
    groups = static_cast<unsigned>(group_names_.size());
  }
  if (definition.model && !definition.model->operations().empty()) {
    const Signature* const signature = definition.model->find(operation.name);
    if (signature == nullptr) {
      throw UsageError(fmt::format(
          "the {} model has no operation \"{}\"; it has {}", printable(model_name()), name,
          list(definition.model->operations(), [](const Signature& s) { return s.name; })));
    }
    match(bound, *signature);
  }
  if (operation.blocks) {
    if (!definition.model && !definition.model_class) {
      throw UsageError(fmt::format("{} blocks, so the structure cannot be its own model", name));
    }
    bound.waits_instead_of = operation.blocks->instead_of.value_or(
        operation.result == ResultType::nothing || operation.result == ResultType::boolean
            ? Value(false)
            : Value());
  }
  operations.push_back(std::move(bound));
}

void Subject::match(BoundOperation& bound, const Signature& signature) {
  const OperationDefinition& operation = *bound.definition;
  const std::string name = printable(operation.name);
  if (operation.parameters.size() != signature.parameters.size()) {
    throw UsageError(fmt::format(
        "{} takes {} argument(s) in the {} model, but its callable takes {}", name,
        signature.parameters.size(), printable(model_name()), operation.parameters.size()));
  }
  bound.roles = signature.parameters;
  for (std::size_t i = 0; i < bound.roles.size(); ++i) {
    if (const char* wanted = parameter_mismatch(bound.roles[i], operation.parameters[i].kind)) {
      throw UsageError(fmt::format("argument {} of {} must be {}", i + 1, name, wanted));
    }
  }

  // An operation with no way to say "empty" or "full" can only be one that waits.
  const bool takes = is_container() && bound.effect == Effect::removes;
  const bool reads = model_name() == "register";
  if (const char* wanted = result_mismatch(signature.returns, operation.result,
                                           takes || reads || operation.blocks)) {
    throw UsageError(fmt::format("{} must return {}", name, wanted));
  }
  const Parameters& parameters = definition.model->parameters();
  if (takes && operation.result == ResultType::value) bound.waits_instead_of = Value();
  if (signature.returns == Returns::accepted && operation.result == ResultType::nothing &&
      parameters.contains("capacity")) {
    bound.waits_instead_of = Value(false);
  }
  if (reads && operation.result == ResultType::value && !parameters.contains("initial")) {
    needs_first_write_ = true;
  }
}

std::string_view Subject::model_name() const {
  return definition.model ? std::string_view(definition.model->name()) : std::string_view();
}

bool Subject::is_container() const {
  return among(model_name(), {"queue", "stack", "priority-queue", "deque", "bag"});
}

std::optional<std::size_t> Subject::most_values() const {
  constexpr std::size_t kDefault = 60;
  if (!is_container() || has_own_scenarios()) return std::nullopt;
  if (definition.most_values || definition.model->parameters().contains("capacity")) {
    return definition.most_values;
  }
  return kDefault;
}

std::optional<std::size_t> Subject::find(std::string_view operation) const {
  const auto found = std::ranges::find(operations, operation, &BoundOperation::name);
  if (found == operations.end()) return std::nullopt;
  return static_cast<std::size_t>(found - operations.begin());
}

std::size_t Subject::resolve(std::string_view operation, std::span<const Value> args) const {
  const std::optional<std::size_t> index = find(operation);
  if (!index) {
    throw UsageError(fmt::format("the test has no operation \"{}\"; it has {}",
                                 printable(operation, 60),
                                 list(operations, [](const auto& op) { return op.name(); })));
  }
  const std::vector<ParameterType>& types = operations[*index].definition->parameters;
  if (args.size() != types.size()) {
    throw UsageError(fmt::format("{} takes {} argument(s), not {}", printable(operation),
                                 types.size(), args.size()));
  }
  for (std::size_t i = 0; i < args.size(); ++i) {
    if (!fits(types[i], args[i])) {
      throw UsageError(fmt::format("argument {} of {} cannot be {}", i + 1, printable(operation),
                                   brief(args[i])));
    }
  }
  return *index;
}

Plan Subject::to_plan(const Scenario& scenario) const {
  if (scenario.threads.empty() || scenario.threads.size() >= kMaxScenarioThreads) {
    throw UsageError(fmt::format("a scenario needs from 1 to {} threads", kMaxScenarioThreads - 1));
  }
  Plan plan;
  const auto add = [&](Part part, ThreadId thread, const std::vector<Scenario::Call>& calls) {
    for (const Scenario::Call& call : calls) {
      plan.calls.push_back({static_cast<CallId>(plan.calls.size() + 1), part, thread,
                            resolve(call.name, call.args), call.args});
    }
  };
  add(Part::before, 0, scenario.before);
  for (ThreadId thread = 1; thread <= scenario.threads.size(); ++thread) {
    if (scenario.threads[thread - 1].empty()) throw UsageError("a scenario's thread has no calls");
    add(Part::parallel, thread, scenario.threads[thread - 1]);
  }
  add(Part::after, 0, scenario.after);

  std::vector<ThreadId> owners(groups);
  for (const PlannedCall& call : plan.calls) {
    const auto group = operations[call.operation].group;
    if (!group || call.part != Part::parallel) continue;
    if (owners[*group] != 0 && owners[*group] != call.thread) {
      throw UsageError(fmt::format("a scenario runs the group \"{}\" on two threads",
                                   printable(group_names_[*group])));
    }
    owners[*group] = call.thread;
  }
  for (PlannedCall& call : plan.calls) {
    if (const auto group = operations[call.operation].group) call.thread = owners[*group];
  }
  return plan;
}

bool Subject::allows(const Plan& plan) const {
  if (needs_first_write_ && !has_own_scenarios() &&
      (plan.calls.empty() || plan.calls.front().part != Part::before ||
       operations[plan.calls.front().operation].name() != "write")) {
    return false;
  }
  if (model_name() != "mutex") return true;
  for (std::size_t i = 0; i < plan.calls.size(); i += 2) {
    if (i + 1 == plan.calls.size()) return false;
    const PlannedCall& first = plan.calls[i];
    const PlannedCall& second = plan.calls[i + 1];
    if (operations[first.operation].name() != "acquire" || first.operation == second.operation ||
        first.thread != second.thread || first.part != second.part) {
      return false;
    }
  }
  return true;
}

std::string Subject::describe(const PlannedCall& call) const {
  return fmt::format("{}({})", printable(operations[call.operation].name()),
                     list(call.args, [](const Value& arg) { return brief(arg, 40); }));
}

}  // namespace heddle::detail
