// Whether a history's operations fit a model, and which model they fit.
#include <stdexcept>

#include <heddle/histories/detail/text.hpp>

#include "models/spec.hpp"

namespace heddle::detail {
namespace {

bool is_access(const Value& access) {
  if (!access.is_array() || access.as_array().size() != 3) return false;
  const Value& verb = access.as_array()[0];
  return verb.is_string() &&
         (is_write(access) || verb.as_string() == "read" || verb.as_string() == "r");
}

// A txn's argument is the list of accesses, or its arguments are the accesses themselves.
std::span<const Value> asked(std::span<const Value> args) {
  return args.size() == 1 && args[0].is_array() && !is_access(args[0]) ? args[0].as_array() : args;
}

class Validator {
 public:
  Validator(const History& history, const ModelSpec& model) : history_(history), model_(model) {}

  const OperationSpec* look_up(const Operation& op) const {
    static const OperationSpec anything;
    if (model_.operations.empty()) return &anything;
    if (const OperationSpec* spec = model_.find(history_.name(op))) return spec;
    std::vector<std::string> names;
    names.reserve(model_.signatures.size());
    for (const Signature& signature : model_.signatures) names.push_back(signature.name);
    throw HistoryError(op.line(), "the " + model_.name + " model has no operation " +
                                      brief(history_.name(op)) + "; it has " +
                                      list_of(names, "and"));
  }

  void check(const Operation& op, const OperationSpec& spec) const {
    if (op.return_time() < op.call_time()) refuse(op, "it returns before it is called");
    if (model_.operations.empty()) return;
    if (model_.independent && op.args().empty()) refuse(op, "it has no independent key");
    if (spec.code == Code::txn) return check_txn(op);
    const auto args = model_.args(op);
    const std::vector<Role>& roles = spec.signature.parameters;
    if (args.size() != roles.size()) refuse_arity(op, roles.size());
    for (std::size_t i = 0; i < args.size(); ++i) check_argument(op, roles[i], args[i]);
    if (!op.pending()) check_result(op, spec);
  }

 private:
  [[noreturn]] void refuse(const Operation& op, std::string_view cause) const {
    throw HistoryError(op.line(), history_.describe(op) + ": " + std::string(cause));
  }

  [[noreturn]] void refuse_arity(const Operation& op, std::size_t wanted) const {
    refuse(op, "in the " + model_.name + " model it takes " + std::to_string(wanted) +
                   (wanted == 1 ? " argument" : " arguments"));
  }

  void check_argument(const Operation& op, Role role, const Value& arg) const {
    if (role == Role::amount && !arg.is_integer()) refuse(op, "the amount must be an integer");
    if (role == Role::text && !arg.is_string()) refuse(op, "the text must be a string");
    if (arg.is_null() &&
        (model_.is_container() || model_.family == Family::set || model_.family == Family::map)) {
      refuse(op, "null cannot be an argument, because as a result it means that there is nothing");
    }
  }

  void check_result(const Operation& op, const OperationSpec& spec) const {
    const Value& result = op.result();
    const Returns returns = spec.signature.returns;
    if (returns == Returns::nothing) {
      if (!result.is_null() && result != Value(true)) refuse(op, "it should have no result");
    } else if (returns == Returns::accepted) {
      if (!result.is_null() && !result.is_bool()) refuse(op, "any result must be true or false");
    } else if (!op.has_result()) {
      if (spec.code != Code::fetch_add) refuse(op, "it has returned, but has no result");
    } else if (returns == Returns::boolean) {
      if (!result.is_bool()) refuse(op, "the result must be true or false");
    } else if (returns == Returns::array) {
      if (!result.is_array()) refuse(op, "the result must be an array");
    } else if (model_.family == Family::counter) {
      if (!result.is_integer()) refuse(op, "the result must be an integer");
    } else if (model_.family == Family::kv) {
      if (!result.is_string()) refuse(op, "the result must be a string");
    }
  }

  void check_txn(const Operation& op) const {
    const auto wanted = asked(model_.args(op));
    const auto done = accesses(model_, op);
    if (!std::all_of(wanted.begin(), wanted.end(), is_access) ||
        !std::all_of(done.begin(), done.end(), is_access)) {
      refuse(op, R"(a txn is an array of ["read", key, value] and ["write", key, value])");
    }
    const auto same = [](const Value& x, const Value& y) {
      return is_write(x) == is_write(y) && x.as_array()[1] == y.as_array()[1] &&
             (!is_write(x) || x.as_array()[2] == y.as_array()[2]);
    };
    const Value& result = op.result();
    const bool usable = result.is_array() || result.is_null() || result == Value(true);
    if (!usable || !std::equal(wanted.begin(), wanted.end(), done.begin(), done.end(), same)) {
      refuse(op, "any result must be the same txn, with its reads filled in");
    }
  }

  const History& history_;
  const ModelSpec& model_;
};

}  // namespace

bool is_write(const Value& access) {
  const std::string_view verb = access.as_array()[0].as_string();
  return verb == "write" || verb == "w";
}

std::span<const Value> accesses(const ModelSpec& model, const Operation& operation) {
  return operation.result().is_array() ? operation.result().as_array()
                                       : asked(model.args(operation));
}

void validate(const History& history, const ModelSpec& model,
              std::vector<const OperationSpec*>& by_name) {
  const Validator validator(history, model);
  by_name.assign(history.names().size(), nullptr);
  for (const Operation& op : history) {
    const OperationSpec*& spec = by_name[op.name_index()];
    if (spec == nullptr) spec = validator.look_up(op);
    validator.check(op, *spec);
  }
}

std::string list_of(const std::vector<std::string>& items, std::string_view conjunction) {
  std::string text;
  for (std::size_t i = 0; i < items.size(); ++i) {
    if (i > 0) text += i + 1 < items.size() ? ", " : ' ' + std::string(conjunction) + ' ';
    text += items[i];
  }
  return text;
}

}  // namespace heddle::detail

namespace heddle {

Model Model::of(const History& history) {
  const auto with_parameters = [&](const std::string& name) {
    try {
      return named(name, history.parameters());
    } catch (const std::invalid_argument& error) {
      throw HistoryError(0, error.what());
    }
  };
  if (!history.model().empty()) return with_parameters(history.model());

  Parameters shape;
  if (const auto found = history.parameters().find("independent");
      found != history.parameters().end() && found->second.is_bool()) {
    shape.insert(*found);
  }
  std::vector<std::string> fitting;
  std::optional<HistoryError> nearest;  // from the model that fits for longest
  std::vector<const detail::OperationSpec*> by_name;
  for (const std::string& name : names()) {
    const Model model = named(name, shape);
    try {
      detail::validate(history, *model.spec_, by_name);
      fitting.push_back(name);
    } catch (const HistoryError& error) {
      if (by_name[history[0].name_index()] == nullptr) continue;
      if (!nearest || error.line() > nearest->line()) nearest = error;
    }
  }
  // Operations that failed are not checked, but they too were meant for the model.
  const auto lacks_a_name = [&](const std::string& name) {
    const Model model = named(name);
    return std::any_of(history.names().begin(), history.names().end(),
                       [&](const std::string& used) { return model.spec_->find(used) == nullptr; });
  };
  if (!std::all_of(fitting.begin(), fitting.end(), lacks_a_name))
    std::erase_if(fitting, lacks_a_name);
  // With no insert and no find, a set and a map are the same thing.
  if (fitting.size() == 1 || fitting == std::vector<std::string>{"set", "map"}) {
    return with_parameters(fitting[0]);
  }
  if (!fitting.empty()) {
    throw HistoryError(0, "the model could be " + detail::list_of(fitting, "or") +
                              "; name it with --model or in the header");
  }
  if (nearest) throw HistoryError(*nearest);
  throw HistoryError(history[0].line(), "no built-in model has an operation " +
                                            detail::brief(history.name(history[0])));
}

}  // namespace heddle
