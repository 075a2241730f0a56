// The sentence that says why a history fails.
#include <heddle/histories/detail/place.hpp>
#include <heddle/histories/detail/text.hpp>

#include "witness/witness.hpp"

namespace heddle::detail {
namespace {

std::string at_line(const History& history, const Operation& op) {
  const std::string text = history.describe(op);
  const std::size_t result = op.has_result() ? brief(op.result()).size() + 4 : 0;
  return text.substr(0, text.size() - result) + " on line " + place_of(history, op);
}

// The values that a step claims to have found.
std::vector<Value> values_seen(const Encoding& encoding, const Step& step) {
  const Operation& op = encoding.operation(step);
  const auto args = encoding.model.args(op);
  std::vector<Value> seen;
  if (step.code == Code::txn) {
    for (const Value& access : accesses(encoding.model, op)) {
      if (access_of(access) != Access::read) continue;
      const Value& value = access.as_array()[2];
      const auto parts =
          encoding.appends && value.is_array() ? value.as_array() : std::span(&value, 1);
      seen.insert(seen.end(), parts.begin(), parts.end());
    }
  } else if (step.spans && op.result().is_array()) {
    seen.assign(op.result().as_array().begin(), op.result().as_array().end());
  } else if (step.code == Code::cas || step.code == Code::contains || step.code == Code::erase) {
    if (step.yes && !args.empty())
      seen.push_back(step.code == Code::cas ? args.last(2)[0] : args[0]);
    if (step.code == Code::erase && encoding.model.family == Family::kv) seen.clear();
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
  const auto stores_it = [&] {
    if (!model.is_keyed()) return args.back() == value;
    const Code asked = model.find(encoding.history->name(reader))->code;
    const bool saw_a_value =
        asked == Code::find || asked == Code::extract || asked == Code::read || asked == Code::cas;
    return saw_a_value ? !other_key && args.back() == value : args[0] == value;
  };
  switch (spec->code) {
    case Code::txn: {
      const auto list = accesses(model, op);
      return std::any_of(list.begin(), list.end(), [&](const Value& access) {
        return access_of(access) >= Access::write && access.as_array()[2] == value;
      });
    }
    case Code::append:
    case Code::write:
      if (!encoding.appends) return stores_it();
      return !other_key && args.back().is_string() && value.is_string() &&
             !args.back().as_string().empty() &&
             value.as_string().find(args.back().as_string()) != std::string_view::npos;
    case Code::insert:
    case Code::assign:
    case Code::cas:
      return stores_it();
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
    const bool composed = family == Family::kv && encoding.appends;
    if (composed && failed == history.failed().end()) continue;
    const Value& part = composed ? failed->args().back() : value;
    const auto wrote_it = [&](const Operation& op) {
      const bool refused = op.result() == Value(false) &&
                           encoding.model.find(history.name(op))->code != Code::assign;
      return op.call_time() <= reader.return_time() && !refused &&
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
    const bool added =
        family != Family::register_ && family != Family::multi_register && family != Family::kv;
    return " By then no operation had " + std::string(added ? "added " : "written ") +
           brief(value) + '.';
  }
  return "";
}

std::string refusal_or_success(const Encoding& encoding, const Step& culprit) {
  const ModelSpec& model = encoding.model;
  if (model.family == Family::mutex) {
    return std::string(culprit.yes ? " succeeded" : " was refused") +
           ", but the mutex must have been " + (culprit.yes == culprit.front ? "free." : "held.");
  }
  const std::string subject = "the " + model.name;
  if (!model.capacity) return " was refused, but " + subject + " has no capacity to reach.";
  if (const auto parts = encoding.lowering.parts();
      !parts.empty() && parts[culprit.index].further > 0) {
    return " was refused, but " + subject + " must have had room for all of its call's " +
           std::to_string(parts[culprit.index].further + 1) + " values.";
  }
  return (culprit.yes ? " succeeded, but " + subject + " must have been"
                      : " was refused, but " + subject + " cannot have been") +
         " at its capacity of " + std::to_string(*model.capacity) + '.';
}

}  // namespace

std::string explain(const Encoding& encoding, const Witness& witness,
                    const Alternatives& alternatives) {
  const Step& culprit = witness.culprit;
  const Operation& op = encoding.operation(culprit);
  const ModelSpec& model = encoding.model;
  const std::string subject = at_line(*encoding.history, op);
  const bool flipped = alternatives.results == std::vector<Value>{!culprit.yes};
  if ((model.family == Family::mutex || culprit.code == Code::add) && (flipped || !culprit.yes)) {
    return subject + refusal_or_success(encoding, culprit);
  }
  // Jepsen puts what a txn read among its arguments.
  const std::string returned =
      op.has_result() ? " returned " + brief(op.result()) + ", but" : " is recorded as done, but";
  const auto& results = alternatives.results;
  if (results.empty() || std::count(results.begin(), results.end(), op.result()) != 0) {
    return subject +
           (op.has_result() ? returned + " no order of the operations allows that."
                            : " cannot take effect in any order of the operations.") +
           contrast(encoding, witness, {}) + origin(encoding, culprit);
  }
  std::vector<std::string> texts;
  texts.reserve(results.size());
  for (const Value& result : results) texts.push_back(brief(result));
  const std::string sentence = alternatives.complete
                                   ? " it could only have returned " + list_of(texts, "or") + '.'
                                   : " that is impossible: it could have returned " +
                                         list_of(texts, "or") + ", among others.";
  return subject + returned + (model.is_container() ? " among these operations" : "") + sentence +
         contrast(encoding, witness, results) + origin(encoding, culprit);
}

}  // namespace heddle::detail
