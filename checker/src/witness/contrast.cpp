// What exactly is wrong with a long result.
#include <heddle/histories/detail/place.hpp>
#include <heddle/histories/detail/text.hpp>

#include "witness/witness.hpp"

namespace heddle::detail {
namespace {

// A query over many keys may be wrong about just the one that the witness has been narrowed to.
std::string wrong_key(const Encoding& encoding, const Witness& witness) {
  const Step& culprit = witness.culprit;
  if (culprit.code != Code::range && culprit.code != Code::members) return "";
  Id key = none;
  for (const Step& step : witness.core.steps) {
    if (step.spans) continue;
    if (key != none && key != step.cell) return "";
    key = step.cell;
  }
  if (key == none || key < culprit.cell || key >= culprit.b || culprit.impossible) return "";
  const auto listed = encoding.list(culprit);
  const bool missing = std::find(listed.begin(), listed.end(), key) == listed.end();
  return ' ' + brief(encoding.keys.value(key)) +
         (missing ? " is missing." : " should not be there.");
}

// An item that `writer` appended, and that `reader` did not find under the same key.
std::optional<Value> lost_item(const ModelSpec& model, const Operation& writer,
                               const Operation& reader) {
  if (model.family == Family::kv) {
    const Value& text = writer.args().back();
    const bool found = reader.result().is_string() &&
                       reader.result().as_string().find(text.as_string()) != std::string_view::npos;
    return found || model.args(writer)[0] != model.args(reader)[0] ? std::nullopt
                                                                   : std::optional(text);
  }
  for (const Value& append : accesses(model, writer)) {
    for (const Value& read : accesses(model, reader)) {
      if (access_of(append) != Access::append || access_of(read) != Access::read) continue;
      const Value& item = append.as_array()[2];
      const Value& list = read.as_array()[2];
      const bool found = list.is_array() && std::ranges::count(list.as_array(), item) != 0;
      if (!found && append.as_array()[1] == read.as_array()[1]) return item;
    }
  }
  return std::nullopt;
}

// Where two txns read lists under one key, neither of which starts with the other.
std::string divergence(const Encoding& encoding, const Operation& reader, const Operation& other) {
  const auto list_of_read = [](const Value& access) {
    const bool is_list = access_of(access) == Access::read && access.as_array()[2].is_array();
    return is_list ? access.as_array()[2].as_array() : std::span<const Value>();
  };
  for (const Value& mine : accesses(encoding.model, reader)) {
    for (const Value& theirs : accesses(encoding.model, other)) {
      if (mine.as_array()[1] != theirs.as_array()[1]) continue;
      const auto x = list_of_read(mine);
      const auto y = list_of_read(theirs);
      const auto [here, there] = std::ranges::mismatch(x, y);
      if (here == x.end() || there == y.end()) continue;
      return " Item [" + std::to_string(here - x.begin()) + "] of the list under " +
             brief(mine.as_array()[1]) + " is " + brief(*here) + ", where line " +
             place_of(*encoding.history, other) + " read " + brief(*there) + '.';
    }
  }
  return "";
}

// Strings and lists that nobody saw are not told apart, so there may be no legal result to show.
std::string against_appends(const Encoding& encoding, const Witness& witness) {
  const Step& culprit = witness.culprit;
  if (!encoding.appends || (culprit.code != Code::read && culprit.code != Code::txn)) return "";
  for (const Step& step : witness.core.steps) {
    if (step.code != Code::append && step.code != Code::txn) continue;
    const Operation& writer = encoding.operation(step);
    if (step.code == Code::txn) {
      std::string sentence = divergence(encoding, encoding.operation(culprit), writer);
      if (!sentence.empty()) return sentence;
    }
    if (step.optional || step.ret > culprit.call) continue;
    if (const auto item = lost_item(encoding.model, writer, encoding.operation(culprit))) {
      return ' ' + brief(*item) + ", appended on line " + place_of(*encoding.history, writer) +
             ", is missing.";
    }
  }
  return "";
}

}  // namespace

std::string contrast(const Encoding& encoding, const Witness& witness,
                     std::span<const Value> legal) {
  if (legal.empty() && encoding.appends) return against_appends(encoding, witness);
  const Operation& op = encoding.operation(witness.culprit);
  Value seen = op.result();
  if (witness.culprit.code == Code::txn) {
    std::vector<Value> spelled;  // as the machine spells its results
    for (const Value& access : accesses(encoding.model, op)) {
      constexpr std::array verbs = {"", "read", "write", "append"};
      spelled.push_back(Value::array({verbs[static_cast<std::size_t>(access_of(access))],
                                      access.as_array()[1], access.as_array()[2]}));
    }
    seen = spelled;
  }
  const auto is_long = [](const Value& value) { return value.to_json().size() > 40; };
  if (!is_long(seen) && std::none_of(legal.begin(), legal.end(), is_long)) return "";
  // Among many results that are possible, a few that were found need not be the nearest.
  const std::string key = legal.size() == 1 ? "" : wrong_key(encoding, witness);
  return key.empty() ? difference(seen, legal, is_span(witness.culprit.code)) : key;
}

}  // namespace heddle::detail
