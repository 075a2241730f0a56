// Whether a history's operations fit a model.
#include <heddle/histories/detail/place.hpp>
#include <heddle/histories/detail/text.hpp>

#include "models/spec.hpp"

namespace heddle::detail {
namespace {

bool is_access(const Value& access) { return access_of(access) != Access::other; }

bool has_order(const Value& value) {
  if (!value.is_array()) return value.kind() != Value::Kind::opaque;
  return std::all_of(value.as_array().begin(), value.as_array().end(), has_order);
}

// A txn's argument is the list of accesses, or its arguments are the accesses themselves.
std::span<const Value> asked(std::span<const Value> args) {
  return args.size() == 1 && args[0].is_array() && !is_access(args[0]) ? args[0].as_array() : args;
}

class Validator {
 public:
  Validator(const History& history, const ModelSpec& model) : history_(history), model_(model) {
    ordered_ = model.family == Family::priority_queue;
    if (!model.is_keyed()) return;
    for (const std::string& name : history.names()) {
      const OperationSpec* spec = model.find(name);
      if (spec == nullptr) continue;
      appends_ |= spec->code == Code::append;
      ordered_ |= is_span(spec->code) && spec->code != Code::members;
    }
  }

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
    if (appends_ && spec.code == Code::append && (args[1].is_null() || !is_text(model_.initial))) {
      refuse(op, "only a string can be appended, and only to a string");
    }
    if (!op.pending()) check_result(op, spec);
  }

 private:
  [[noreturn]] void refuse(const Operation& op, std::string_view cause) const {
    const std::size_t index = index_in_line(history_, op);
    throw HistoryError(op.line(), (index == 0 ? "" : '#' + std::to_string(index) + ", ") +
                                      history_.describe(op) + ": " + std::string(cause));
  }

  [[noreturn]] void refuse_arity(const Operation& op, std::size_t wanted) const {
    refuse(op, "in the " + model_.name + " model it takes " + std::to_string(wanted) +
                   (wanted == 1 ? " argument" : " arguments"));
  }

  void check_argument(const Operation& op, Role role, const Value& arg) const {
    if (role == Role::amount && !arg.is_integer()) refuse(op, "the amount must be an integer");
    if (appends_ && role != Role::key && !is_text(arg)) {
      refuse(op, "where there are appends, the text must be a string");
    }
    if (ordered_ && (model_.is_container() || (role != Role::value && role != Role::expected)) &&
        !has_order(arg)) {
      refuse(op, "only 64-bit integers, strings, booleans and arrays of these can be put in order");
    }
    if (arg.is_null() && role != Role::expected &&
        (model_.is_container() || model_.family == Family::set || model_.family == Family::map)) {
      refuse(op, "null cannot be an argument, because as a result it means that there is nothing");
    }
  }

  static bool is_text(const Value& value) { return value.is_string() || value.is_null(); }

  // A user's model gets the result as it is, so there only true will do.
  bool acknowledges(const Operation& op) const {
    const Value& result = op.result();
    if (result.is_null() || result == Value(true)) return true;
    if (model_.family == Family::custom || result.is_bool()) return false;
    // A value may be echoed, but a set's add that gives back a number is more likely a counter's.
    const bool echoed = !op.args().empty() && result == op.args().back();
    return is_acknowledgement(result) || (echoed && model_.family != Family::set);
  }

  void check_result(const Operation& op, const OperationSpec& spec) const {
    const Value& result = op.result();
    const Returns returns = spec.signature.returns;
    if (returns == Returns::nothing) {
      if (!acknowledges(op)) refuse(op, "it should have no result");
    } else if (returns == Returns::accepted) {
      if (!result.is_bool() && !acknowledges(op)) refuse(op, "any result must be true or false");
    } else if (!op.has_result()) {
      if (spec.code != Code::fetch_add) refuse(op, "it has returned, but has no result");
    } else if (returns == Returns::boolean) {
      const bool said_ok = spec.code == Code::cas && result.is_string() && result != Value("") &&
                           is_acknowledgement(result);
      if (!result.is_bool() && !said_ok) refuse(op, "the result must be true or false");
    } else if (returns == Returns::array) {
      if (!result.is_array()) refuse(op, "the result must be an array");
    } else if (model_.family == Family::counter) {
      if (!result.is_integer()) refuse(op, "the result must be an integer");
    } else if (model_.family == Family::kv) {
      if (appends_ && !is_text(result)) refuse(op, "the result must be a string");
      if (result.is_null() && !model_.absent().is_null()) {
        refuse(op, R"(keys start as "" here; if absent ones read as null, make that the initial)");
      }
    }
  }

  void check_txn(const Operation& op) const {
    const auto wanted = asked(model_.args(op));
    const auto done = accesses(model_, op);
    if (!std::all_of(wanted.begin(), wanted.end(), is_access) ||
        !std::all_of(done.begin(), done.end(), is_access)) {
      refuse(op, R"(a txn is an array of ["read", "write" or "append", key, value])");
    }
    const auto same = [](const Value& x, const Value& y) {
      return access_of(x) == access_of(y) && x.as_array()[1] == y.as_array()[1] &&
             (access_of(x) == Access::read || x.as_array()[2] == y.as_array()[2]);
    };
    const Value& result = op.result();
    const bool usable = result.is_array() || result.is_null() || is_acknowledgement(result);
    if (!usable || !std::equal(wanted.begin(), wanted.end(), done.begin(), done.end(), same)) {
      refuse(op, "any result must be the same txn, with its reads filled in");
    }
  }

  const History& history_;
  const ModelSpec& model_;
  bool appends_ = false;  // to strings
  bool ordered_ = false;  // whether the model looks at the order of keys or values
};

}  // namespace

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

std::size_t count_misfits(const History& history, const ModelSpec& model, std::size_t count) {
  const Validator validator(history, model);
  std::size_t misfits = 0;
  for (std::size_t i = 0; i < std::min(count, history.size()); ++i) {
    try {
      validator.check(history[i], *validator.look_up(history[i]));
    } catch (const HistoryError&) {
      ++misfits;
    }
  }
  return misfits;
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
