// The sentence that says why a history fails.
#include <heddle/histories/detail/text.hpp>

#include "witness/witness.hpp"

namespace heddle::detail {
namespace {

std::string at_line(const History& history, const Operation& op) {
  const std::string text = history.describe(op);
  const std::size_t result = op.has_result() ? brief(op.result()).size() + 4 : 0;
  return text.substr(0, text.size() - result) + " on line " + std::to_string(op.line());
}

// The values that a step claims to have found.
std::vector<Value> values_seen(const Encoding& encoding, const Step& step) {
  const Operation& op = encoding.operation(step);
  const auto args = encoding.model.args(op);
  std::vector<Value> seen;
  if (step.code == Code::txn) {
    for (const Value& access : accesses(encoding.model, op)) {
      if (!is_write(access)) seen.push_back(access.as_array()[2]);
    }
  } else if (step.spans && op.result().is_array()) {
    seen.assign(op.result().as_array().begin(), op.result().as_array().end());
  } else if (step.code == Code::cas || step.code == Code::contains || step.code == Code::erase) {
    if (step.yes && !args.empty()) seen.push_back(args[0]);
  } else if (!op.result().is_bool() || step.code == Code::read) {
    seen.push_back(op.result());
  }
  std::erase_if(
      seen, [&](const Value& value) { return value.is_null() || value == encoding.model.initial; });
  return seen;
}

// Whether the operation would put this value where the reader looked.
bool writes(const Encoding& encoding, const Operation& op, const Operation& reader,
            const Value& value) {
  const ModelSpec& model = encoding.model;
  const OperationSpec* spec = model.find(encoding.history->name(op));
  if (spec == nullptr || op.args().size() <= (model.independent ? 1U : 0U)) return false;
  if (model.independent && op.args()[0] != reader.args()[0]) return false;
  const auto args = model.args(op);
  const bool other_key = !model.args(reader).empty() && args[0] != model.args(reader)[0];
  switch (spec->code) {
    case Code::txn: {
      const auto list = accesses(model, op);
      return std::any_of(list.begin(), list.end(), [&](const Value& access) {
        // A failed operation has not been validated.
        return access.is_array() && access.as_array().size() == 3 &&
               access.as_array()[0].is_string() && is_write(access) &&
               access.as_array()[2] == value;
      });
    }
    case Code::append:
    case Code::write:
      if (model.family != Family::kv) return args.back() == value;
      return !other_key && args.back().is_string() && !args.back().as_string().empty() &&
             value.as_string().find(args.back().as_string()) != std::string_view::npos;
    case Code::insert:
      if (model.family == Family::map &&
          model.find(encoding.history->name(reader))->code == Code::find) {
        return !other_key && args.back() == value;
      }
      return args[0] == value;
    case Code::cas:
    case Code::add:
    case Code::include:
      return args.back() == value;
    default:
      return false;
  }
}

// Says so if the culprit saw a value that no operation wrote, but for one marked as failed.
std::string origin(const Encoding& encoding, const Step& culprit) {
  const History& history = *encoding.history;
  const Family family = encoding.model.family;
  if (family == Family::custom || family == Family::counter) return "";
  const Operation& reader = encoding.operation(culprit);
  std::vector<Value> seen = values_seen(encoding, culprit);
  // Each value costs a pass over the history, so of many, take those that a failed operation wrote.
  const auto failed_writer = [&](const Value& value) {
    return std::find_if(history.failed().begin(), history.failed().end(), [&](const Operation& op) {
      return op.call_time() <= reader.return_time() && writes(encoding, op, reader, value);
    });
  };
  if (seen.size() > 1) {
    std::erase_if(seen, [&](const Value& v) { return failed_writer(v) == history.failed().end(); });
  }
  for (const Value& value : std::span(seen).first(std::min<std::size_t>(seen.size(), 8))) {
    const auto failed = failed_writer(value);
    // A kv's string is made of many writes, so there the question is about the failed one's part.
    if (family == Family::kv && failed == history.failed().end()) continue;
    const Value& part = family == Family::kv ? failed->args().back() : value;
    const auto wrote_it = [&](const Operation& op) {
      return op.call_time() <= reader.return_time() && op.result() != Value(false) &&
             writes(encoding, op, reader, part);
    };
    if (std::any_of(std::make_reverse_iterator(history.end()),
                    std::make_reverse_iterator(history.begin()), wrote_it)) {
      continue;
    }
    if (failed != history.failed().end()) {
      return " " + brief(part) + " was written only by " + at_line(history, *failed) +
             ", which is marked as failed.";
    }
    const bool added = family != Family::register_ && family != Family::multi_register;
    return " By then no operation had " + std::string(added ? "added " : "written ") +
           brief(value) + '.';
  }
  return "";
}

std::string refusal_or_success(const ModelSpec& model, const Step& culprit) {
  if (model.family == Family::mutex) {
    return std::string(culprit.yes ? " succeeded" : " was refused") +
           ", but the mutex must have been " + (culprit.yes == culprit.front ? "free." : "held.");
  }
  const std::string subject = "the " + model.name;
  if (!model.capacity) return " was refused, but " + subject + " has no capacity to reach.";
  return (culprit.yes ? " succeeded, but " + subject + " must have been"
                      : " was refused, but " + subject + " cannot have been") +
         " at its capacity of " + std::to_string(*model.capacity) + '.';
}

}  // namespace

std::string explain(const Encoding& encoding, const Step& culprit,
                    const Alternatives& alternatives) {
  const Operation& op = encoding.operation(culprit);
  const ModelSpec& model = encoding.model;
  const std::string subject = at_line(*encoding.history, op);
  const bool flipped = alternatives.results == std::vector<Value>{!culprit.yes};
  if ((model.family == Family::mutex || culprit.code == Code::add) && (flipped || !culprit.yes)) {
    return subject + refusal_or_success(model, culprit);
  }
  // Jepsen puts what a txn read among its arguments.
  const std::string returned =
      op.has_result() ? " returned " + brief(op.result()) + ", but" : " is recorded as done, but";
  const auto& results = alternatives.results;
  if (results.empty() || std::count(results.begin(), results.end(), op.result()) != 0) {
    return subject +
           (op.has_result() ? returned + " no order of the operations allows that."
                            : " cannot take effect in any order of the operations.") +
           origin(encoding, culprit);
  }
  std::vector<std::string> texts;
  texts.reserve(results.size());
  for (const Value& result : results) texts.push_back(brief(result));
  const std::string sentence = alternatives.complete
                                   ? " it could only have returned " + list_of(texts, "or") + '.'
                                   : " that is impossible: it could have returned " +
                                         list_of(texts, "or") + ", among others.";
  return subject + returned + (model.is_container() ? " among these operations" : "") + sentence +
         origin(encoding, culprit);
}

}  // namespace heddle::detail
