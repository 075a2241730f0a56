#include "plan/subject.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <heddle/checker/detail/lowering.hpp>
#include <heddle/histories/detail/text.hpp>

#include "core/journal.hpp"
#include "plan/matching.hpp"

namespace heddle::detail {
namespace {

using Effect = BoundOperation::Effect;

bool among(std::string_view name, std::initializer_list<std::string_view> names) {
  return std::ranges::find(names, name) != names.end();
}

template <class Items, class Name>
std::string list(const Items& items, Name name) {
  std::string text;
  for (const auto& item : items) text += (text.empty() ? "" : ", ") + printable(name(item));
  return text;
}

}  // namespace

BoundOperation::Effect effect_of(std::string_view name) {
  if (among(name, {"insert", "enqueue", "push", "push_front", "push_back", "write", "put", "append",
                   "add", "insert_or_assign"})) {
    return Effect::adds;
  }
  if (among(name, {"erase", "dequeue", "pop", "pop_front", "pop_back", "extract"}))
    return Effect::removes;
  if (among(name, {"read", "contains", "find", "get", "peek", "predecessor", "successor", "range",
                   "first", "last"})) {
    return Effect::observes;
  }
  return Effect::other;
}

std::size_t BoundOperation::width(std::span<const Value> args) const {
  if (!bulk || args.empty()) return 1;
  if (arity > 0) return bulk_items(args).size() / arity;
  return args[0].is_uint64() ? args[0].as_uint64() : 0;
}

bool fits(const ParameterType& type, const Value& value) {
  if (type.many) {
    const auto fits_item = [&](const Value& item) {
      return fits({type.kind, type.min, type.max}, item);
    };
    return value.is_array() && std::ranges::all_of(value.as_array(), fits_item);
  }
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
  if (test.handles.size() > kMostHandles) {
    throw UsageError(fmt::format("a test may have at most {} .per_thread()s", kMostHandles));
  }
  if (test.model && !test.model->contract().empty()) {
    throw UsageError(
        "a test's contract comes from the options of its operations, not from its model");
  }
  for (const OperationDefinition& operation : test.operations) bind(operation);
  for (const OperationDefinition& operation : test.operations) {
    if (test.model || contract.empty() || operation.as || operation.no_effect) continue;
    signatures.push_back(signature_of(operation));
  }
  if (needs_first_write_ && !find_judged_as("write")) {
    throw UsageError(
        "read cannot return null, which is how a register starts; give the model an "
        "initial value, as in models::Register{.initial = 0}");
  }
  if (model_name() == "mutex" && !(find_judged_as("acquire") && find_judged_as("release"))) {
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
  if (find(operation.name)) {
    throw UsageError(
        fmt::format("the operation {0} is bound twice; give the second a name of its own, and "
                    "heddle::As{{\"{0}\"}}",
                    name));
  }
  if (operation.no_effect && (operation.as || operation.may_fail || operation.blocks)) {
    throw UsageError(
        fmt::format("{} has NoEffect, which does not go with As, MayFail or Blocks", name));
  }
  if (operation.as == "") throw UsageError(fmt::format("the As of {} names no operation", name));
  if (!(operation.weight > 0) || !std::isfinite(operation.weight)) {
    throw UsageError(fmt::format("the weight of {} must be above 0", name));
  }
  if (operation.draws && operation.draws->size() != operation.parameters.size()) {
    throw UsageError(fmt::format("{} takes {} argument(s), but its Args draws {}", name,
                                 operation.parameters.size(), operation.draws->size()));
  }
  BoundOperation bound;
  bound.definition = &operation;
  if (!operation.no_effect) bound.judged_as = operation.as.value_or(operation.name);
  bound.effect = effect_of(bound.judged_as);
  bound.roles.assign(operation.parameters.size(), Role::value);
  if (!bound.roles.empty()) bound.roles.front() = Role::key;
  if (operation.group) {
    const auto known = std::ranges::find(group_names_, *operation.group);
    bound.group = static_cast<unsigned>(known - group_names_.begin());
    if (known == group_names_.end()) group_names_.push_back(*operation.group);
    groups = static_cast<unsigned>(group_names_.size());
  }
  if (!operation.no_effect) bind_to_model(bound);
  bind_handles(bound);
  add_terms(bound);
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

void Subject::bind_to_model(BoundOperation& bound) {
  const OperationDefinition& operation = *bound.definition;
  const std::string wanted = printable(bound.judged_as);
  if (!definition.model) {
    if (!operation.as) return;
    const auto own =
        std::ranges::find(definition.operations, *operation.as, &OperationDefinition::name);
    if (own == definition.operations.end() || own->as || own->no_effect) {
      throw UsageError(
          fmt::format("{} is judged as \"{}\", which must be another of the test's operations, "
                      "with neither As nor NoEffect",
                      printable(operation.name), wanted));
    }
    return match(*this, bound, signature_of(*own), &*own);
  }
  if (definition.model->operations().empty()) return;
  const Signature* const signature = definition.model->find(bound.judged_as);
  if (signature == nullptr) {
    throw UsageError(fmt::format(
        "the {} model has no operation \"{}\"; it has {}{}", printable(model_name()), wanted,
        list(definition.model->operations(), [](const Signature& s) { return s.name; }),
        operation.as ? ""
                     : ". After the callable, heddle::As{\"name\"} judges it as one or several of "
                       "those, and heddle::NoEffect{} has the model ignore it"));
  }
  match(*this, bound, *signature, nullptr);
  if (model_name() == "register" && bound.judged_as == "read" &&
      operation.result == ResultType::value &&
      !definition.model->parameters().contains("initial")) {
    needs_first_write_ = true;
  }
}

void Subject::bind_handles(BoundOperation& bound) {
  for (const void* const type : bound.definition->handles) {
    if (std::ranges::count(definition.handles, type, &HandleDefinition::type) != 1) {
      throw UsageError(fmt::format(
          "{} takes a reference that is neither to the structure nor to an argument, so just one "
          ".per_thread() must make a handle of that type",
          printable(bound.name())));
    }
    const auto found = std::ranges::find(definition.handles, type, &HandleDefinition::type);
    bound.handles.push_back(static_cast<std::size_t>(found - definition.handles.begin()));
    taken_handles_ |= 1U << bound.handles.back();
  }
}

void Subject::add_terms(const BoundOperation& bound) {
  const OperationDefinition& operation = *bound.definition;
  Terms terms{.bulk = bound.bulk, .no_effect = operation.no_effect};
  if (operation.as && *operation.as != operation.name) terms.as = *operation.as;
  if (operation.may_fail) {
    const bool has_a_way = operation.result == ResultType::boolean ||
                           operation.result == ResultType::optional ||
                           operation.result == ResultType::any ||
                           (bound.bulk && operation.result != ResultType::nothing);
    if (!has_a_way) {
      throw UsageError(fmt::format("{} may fail, so it must return bool or a std::optional",
                                   printable(operation.name)));
    }
    terms.gives_up =
        operation.may_fail->alone ? Terms::GivesUp::always : Terms::GivesUp::overlapped;
    minds_overlaps = minds_overlaps || !operation.may_fail->alone;
  }
  has_bulk_calls_ = has_bulk_calls_ || bound.bulk;
  if (terms != Terms{}) contract[operation.name] = std::move(terms);
}

Contract Subject::contract_for(const History& history) const {
  Contract whole = contract;
  if (std::ranges::count(history.names(), kBetweenCalls) != 0) {
    whole[std::string(kBetweenCalls)].no_effect = true;
  }
  return whole;
}

bool Subject::hides_lost_values() const {
  const auto looks = [](const BoundOperation& operation) {
    return operation.effect == Effect::removes || operation.effect == Effect::observes;
  };
  const auto must_tell = [&](const BoundOperation& operation) {
    return looks(operation) && !operation.definition->may_fail.value_or(MayFail{}).alone;
  };
  return is_container() && !definition.contents && std::ranges::any_of(operations, looks) &&
         std::ranges::none_of(operations, must_tell);
}

unsigned Subject::handles_for(const BoundOperation& operation) const {
  unsigned wanted = ((1U << definition.handles.size()) - 1) & ~taken_handles_;
  for (const std::size_t handle : operation.handles) wanted |= 1U << handle;
  return wanted;
}

std::string_view Subject::model_name() const {
  return definition.model ? std::string_view(definition.model->name()) : std::string_view();
}

bool Subject::is_container() const {
  return among(model_name(),
               {"queue", "stack", "priority-queue", "deque", "bag", "producer-queue"});
}

std::optional<std::uint64_t> Subject::capacity() const {
  if (!is_container()) return std::nullopt;
  const Parameters& parameters = definition.model->parameters();
  const auto found = parameters.find("capacity");
  return found != parameters.end() ? std::optional(found->second.as_uint64()) : std::nullopt;
}

std::optional<std::size_t> Subject::most_values() const {
  constexpr std::size_t kDefault = 60;
  if (!is_container() || has_own_scenarios()) return std::nullopt;
  return definition.most_values || capacity() ? definition.most_values : kDefault;
}

std::optional<std::size_t> Subject::find(std::string_view operation) const {
  const auto found = std::ranges::find(operations, operation, &BoundOperation::name);
  if (found == operations.end()) return std::nullopt;
  return static_cast<std::size_t>(found - operations.begin());
}

std::optional<std::size_t> Subject::find_judged_as(std::string_view operation) const {
  const auto found = std::ranges::find_if(operations, [&](const BoundOperation& bound) {
    return bound.judged_as == operation && !bound.bulk;
  });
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
       operations[plan.calls.front().operation].judged_as != "write")) {
    return false;
  }
  if (model_name() != "mutex") return true;
  const PlannedCall* holder = nullptr;
  for (const PlannedCall& call : plan.calls) {
    const std::string& judged = operations[call.operation].judged_as;
    if (judged.empty()) continue;
    if (judged != (holder == nullptr ? "acquire" : "release")) return false;
    if (holder != nullptr && (holder->thread != call.thread || holder->part != call.part))
      return false;
    holder = holder == nullptr ? &call : nullptr;
  }
  return holder == nullptr;
}

std::string Subject::describe(const PlannedCall& call) const {
  return fmt::format("{}({})", printable(operations[call.operation].name()),
                     list(call.args, [](const Value& arg) { return brief(arg, 40); }));
}

}  // namespace heddle::detail
