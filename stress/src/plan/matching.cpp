#include "plan/matching.hpp"

#include <fmt/core.h>

#include <heddle/histories/detail/text.hpp>

namespace heddle::detail {
namespace {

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

bool is_bulk(const OperationDefinition& operation, const Signature& signature,
             const OperationDefinition* own) {
  const std::size_t given = operation.parameters.size();
  const std::size_t arity = signature.parameters.size();
  if (!operation.as) return false;
  if (arity == 0) {
    return operation.gives_list && signature.returns != Returns::array &&
           (own == nullptr || !own->gives_list);
  }
  if (given > arity) return given % arity == 0;
  return given == 1 && arity == 1 && operation.parameters[0].many &&
         (own == nullptr || !own->parameters[0].many);
}

// What a bulk call should return, if it does not.
const char* bulk_mismatch(const OperationDefinition& operation, const Signature& signature,
                          bool container) {
  const ResultType given = operation.result;
  const bool acknowledges =
      signature.returns == Returns::nothing || signature.returns == Returns::accepted;
  if (signature.parameters.empty()) return acknowledges ? "void or bool" : nullptr;
  if (given == ResultType::any || (given == ResultType::array && !container)) return nullptr;
  if (!acknowledges) return "a std::vector, with a result for each item";
  return given == ResultType::array || given == ResultType::optional
             ? "void, bool or the number of items that it took"
             : nullptr;
}

void match_parameters(const Subject& subject, BoundOperation& bound, const Signature& signature,
                      const OperationDefinition* own) {
  const std::vector<ParameterType>& given = bound.definition->parameters;
  const std::string name = printable(bound.name());
  const std::size_t arity = bound.arity = signature.parameters.size();
  if (bound.bulk && arity == 0) {
    if (given.size() > 1 ||
        (given.size() == 1 && (given[0].kind != ParameterType::integer || given[0].many))) {
      throw UsageError(fmt::format(
          "{} returns several results, so its only argument may be how many it is asked for",
          name));
    }
    bound.roles.assign(given.size(), Role::amount);
    return;
  }
  if (!bound.bulk && given.size() != arity) {
    throw UsageError(fmt::format("{} takes {} argument(s) in the {}model, but {} callable takes {}",
                                 printable(bound.judged_as), arity,
                                 own != nullptr ? "" : printable(subject.model_name()) + ' ',
                                 bound.definition->as ? name + "'s" : "its", given.size()));
  }
  bound.roles.clear();
  for (std::size_t i = 0; i < given.size(); ++i) {
    bound.roles.push_back(signature.parameters[i % arity]);
    const char* wanted = parameter_mismatch(bound.roles[i], given[i].kind);
    if (given[i].many && (bound.bulk ? given.size() > 1 : subject.has_built_in_model())) {
      wanted = "one value, unless it is the only argument and heddle::As makes this a bulk call";
    }
    if (own != nullptr) {
      const ParameterType& its = own->parameters[i % arity];
      const bool same = its.kind == given[i].kind && (bound.bulk || its.many == given[i].many);
      if (!same && (its.kind != ParameterType::any || its.many))
        wanted = "of the type that the model's is";
    }
    if (wanted != nullptr) {
      throw UsageError(fmt::format("argument {} of {} must be {}", i + 1, name, wanted));
    }
  }
}

}  // namespace

Signature signature_of(const OperationDefinition& operation) {
  Signature signature{operation.name, std::vector(operation.parameters.size(), Role::value)};
  if (!signature.parameters.empty()) signature.parameters.front() = Role::key;
  switch (operation.model_result.value_or(operation.result)) {
    case ResultType::nothing:
      signature.returns = operation.blocks ? Returns::accepted : Returns::nothing;
      break;
    case ResultType::boolean:
      signature.returns = Returns::accepted;
      break;
    case ResultType::optional:
      signature.returns = Returns::value_or_null;
      break;
    default:
      signature.returns = Returns::value;
  }
  return signature;
}

void match(const Subject& subject, BoundOperation& bound, const Signature& signature,
           const OperationDefinition* own) {
  const OperationDefinition& operation = *bound.definition;
  bound.bulk = is_bulk(operation, signature, own);
  match_parameters(subject, bound, signature, own);

  // An operation with no way to say "empty" or "full" can only be one that waits.
  const bool takes = subject.is_container() && bound.effect == BoundOperation::Effect::removes;
  const bool may_be_plain = takes || subject.model_name() == "register" || operation.blocks;
  const bool gives_up_with_null =
      operation.may_fail && operation.result == ResultType::optional &&
      (signature.returns == Returns::boolean || signature.returns == Returns::array);
  const char* const wanted =
      bound.bulk ? bulk_mismatch(operation, signature, subject.is_container())
                 : result_mismatch(signature.returns, operation.result, may_be_plain);
  if (wanted != nullptr && (bound.bulk || !gives_up_with_null)) {
    throw UsageError(fmt::format("{} must return {}", printable(operation.name), wanted));
  }
  if (takes && operation.result == ResultType::value) bound.waits_instead_of = Value();
  if (signature.returns == Returns::accepted && operation.result == ResultType::nothing &&
      own == nullptr && subject.definition.model->parameters().contains("capacity")) {
    bound.waits_instead_of = Value(false);
  }
}

}  // namespace heddle::detail
