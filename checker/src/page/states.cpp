#include "page/states.hpp"

#include <fmt/format.h>

#include <heddle/histories/detail/text.hpp>

#include "prepare/encoding.hpp"

namespace heddle::detail {
namespace {

constexpr std::ptrdiff_t most_items = 16;
constexpr std::size_t longest_value = 200;

template <class Items>
std::string both_ends(const Items& items) {
  std::vector<std::string> texts;
  const bool cut = std::ssize(items) > most_items;
  for (auto item = items.begin(); item != items.end(); ++item) {
    if (cut && std::ssize(texts) == most_items / 2) {
      texts.push_back(fmt::format("... {} more ...", std::ssize(items) - most_items));
      item = std::prev(items.end(), most_items / 2);
    }
    texts.push_back(brief(*item));
  }
  return fmt::format("[{}]", fmt::join(texts, ", "));
}

Value appended(const Value& list, const Value& item) {
  std::vector<Value> items;
  if (list.is_array()) items.assign(list.as_array().begin(), list.as_array().end());
  items.push_back(item);
  return items;
}

}  // namespace

States::States(const History& history, const Model& model, const History* source)
    : history_(history),
      source_(source != nullptr ? *source : history),
      model_(ModelSpec::of(model)) {
  const auto spans = [&](const std::string& name) {
    const OperationSpec* spec = model_.find(name);
    return spec != nullptr && is_span(spec->code);
  };
  by_key_ =
      model_.is_keyed() && std::none_of(history.names().begin(), history.names().end(), spans);
  if (model_.family != Family::bag) return;
  for (const Operation& op : history) results_.insert(op.result());
}

Call States::call_of(const Operation& op) const {
  return {history_.name(op), op.args(), op.has_result() && !op.pending() ? &op.result() : nullptr};
}

States::Object& States::object_of(const Operation& op) {
  Value name;
  if (model_.independent) name = op.args()[0];
  if (model_.custom.partition) name = model_.custom.partition(call_of(op));
  const auto [entry, fresh] = objects_.try_emplace(name);
  if (fresh && model_.family == Family::custom) entry->second.possible = {model_.custom.initial()};
  return entry->second;
}

void States::apply(const Operation& op) {
  Object& object = object_of(op);
  if (model_.family == Family::custom) return apply_custom(object, op);
  const OperationSpec& spec = *model_.find(history_.name(op));
  if (model_.is_container()) return apply_to_container(object, spec, op);
  const auto args = model_.args(op);
  const auto cell = [&]() -> Value& {
    const Value key = model_.is_keyed() ? args[0] : Value();
    return object.cells.try_emplace(key, model_.initial).first->second;
  };
  const auto held = [&] {
    const auto found = object.cells.find(model_.is_keyed() ? args[0] : Value());
    return found != object.cells.end() ? found->second : model_.initial;
  };
  if (model_.family == Family::mutex) {
    cell() = !spec.front;
  } else if (spec.code == Code::write || spec.code == Code::assign ||
             (spec.code == Code::cas && held() == args.last(2)[0])) {
    cell() = args.back();
  } else if (spec.code == Code::append) {
    cell() = std::string(cell().is_null() ? "" : cell().as_string()).append(args[1].as_string());
  } else if (spec.code == Code::fetch_add) {
    cell() = static_cast<std::int64_t>(wrapped(cell()) + wrapped(args[0]));
  } else if (spec.code == Code::insert || spec.code == Code::include) {
    object.cells.try_emplace(args[0], args.back());
  } else if (spec.code == Code::erase || spec.code == Code::exclude || spec.code == Code::extract) {
    if (model_.family == Family::set || model_.family == Family::map) {
      object.cells.erase(args[0]);
    } else {
      cell() = model_.absent();
    }
  } else if (spec.code == Code::txn) {
    for (const Value& access : accesses(model_, op)) {
      if (access_of(access) == Access::read) continue;
      Value& value = object.cells.try_emplace(access.as_array()[1], model_.initial).first->second;
      const Value& given = access.as_array()[2];
      value = access_of(access) == Access::write ? given : appended(value, given);
    }
  }
}

void States::apply_to_container(Object& object, const OperationSpec& spec,
                                const Operation& op) const {
  const bool heap = model_.family == Family::priority_queue || model_.family == Family::bag;
  const std::size_t size = object.heap.size() + object.items.size();
  if (spec.code == Code::add && size != model_.capacity && op.result() != Value(false)) {
    const Value& value = op.args().back();
    if (model_.per_producer) object.lines[op.thread()].push_back(value);
    if (heap) return void(object.heap.insert(value));
    spec.front ? object.items.push_front(value) : object.items.push_back(value);
  } else if (spec.code == Code::remove && size != 0) {
    if (model_.per_producer) return take_from_line(object, op);
    if (model_.family == Family::bag) return take_from_bag(object, op);
    if (heap) return void(object.heap.erase(std::prev(object.heap.end())));
    spec.front ? object.items.pop_front() : object.items.pop_back();
  }
}

// A pending dequeue is shown taking a value that no other takes.
void States::take_from_bag(Object& object, const Operation& op) const {
  const auto unclaimed = [&](const Value& value) { return !results_.contains(value); };
  auto taken = op.pending() ? std::find_if(object.heap.begin(), object.heap.end(), unclaimed)
                            : object.heap.find(op.result());
  object.heap.erase(taken != object.heap.end() ? taken : object.heap.begin());
}

void States::take_from_line(Object& object, const Operation& op) const {
  auto line = std::find_if(object.lines.begin(), object.lines.end(), [&](const auto& entry) {
    const Value& front = entry.second.front();
    return op.pending() ? !results_.contains(front) : front == op.result();
  });
  if (line == object.lines.end()) line = object.lines.begin();
  object.heap.erase(object.heap.find(line->second.front()));
  line->second.pop_front();
  if (line->second.empty()) object.lines.erase(line);
}

void States::apply_custom(Object& object, const Operation& op) const {
  const Call call = call_of(op);
  std::vector<Outcome<AnyState>> outcomes;
  for (const AnyState& state : object.possible) model_.custom.step(state.get(), call, outcomes);
  object.possible.clear();
  for (const auto& outcome : outcomes) {
    const auto same = [&](const AnyState& other) {
      return model_.custom.equal(other.get(), outcome.state.get());
    };
    if (call.result != nullptr && *call.result != outcome.result) continue;
    if (std::any_of(object.possible.begin(), object.possible.end(), same)) continue;
    // The search needed only one of these, so there may be far too many to follow.
    if (object.possible.size() == 256) return object.possible.clear();
    object.possible.push_back(outcome.state);
  }
}

std::string States::describe(const Operation& op) {
  const Object& object = object_of(op);
  if (model_.family == Family::custom) {
    std::vector<std::string> texts;
    texts.reserve(object.possible.size());
    for (const AnyState& state : object.possible) {
      texts.push_back(model_.custom.describe(state.get()));
    }
    std::erase(texts, "");
    return printable(list_of(texts, "or"), 2 * longest_value);
  }
  return (model_.independent ? "key " + brief(op.args()[0]) + ": " : "") +
         (model_.is_container() ? describe_container(object) : describe_cells(object, op));
}

std::string States::describe_container(const Object& object) const {
  if (object.items.empty() && object.heap.empty()) return "empty";
  if (model_.per_producer) {
    std::string text;
    for (const auto& [thread, values] : object.lines) {
      if (text.size() > 2 * longest_value) return text + "; ...";
      text += fmt::format("{}from thread {} {}", text.empty() ? "" : "; ",
                          brief(source_.thread_name(thread)), both_ends(values));
    }
    return text;
  }
  if (!object.heap.empty()) return both_ends(object.heap);
  const bool stack = model_.family == Family::stack;
  return (stack ? "bottom " : "front ") + both_ends(object.items) + (stack ? " top" : " back");
}

std::string States::describe_cells(const Object& object, const Operation& op) const {
  const auto& cells = object.cells;
  const auto args = model_.args(op);
  const Value key = model_.is_keyed() && !args.empty() ? args[0] : Value();
  const auto found = cells.find(key);
  const Value& held = found != cells.end() ? found->second : model_.initial;
  if (model_.family == Family::mutex) return held == Value(true) ? "held" : "free";
  if (!model_.is_keyed() && model_.family != Family::multi_register) {
    return brief(held, longest_value);
  }
  if (by_key_) {
    const std::string subject = "key " + brief(key);
    if (held.is_null()) return subject + " is absent";
    return subject +
           (model_.family == Family::set ? " is present" : " holds " + brief(held, longest_value));
  }

  // The entries nearest to the operation's key.
  auto first = cells.lower_bound(key);
  auto last = first;
  for (std::ptrdiff_t count = 0; count < std::min(most_items, std::ssize(cells)); ++count) {
    (count % 2 == 0 && last != cells.end()) || first == cells.begin() ? ++last : --first;
  }
  std::vector<std::string> texts;
  if (first != cells.begin()) texts.emplace_back("...");
  for (; first != last; ++first) {
    texts.push_back(brief(first->first) +
                    (model_.family == Family::set ? "" : ": " + brief(first->second)));
  }
  if (last != cells.end()) texts.emplace_back("...");
  return fmt::format("{{{}}}{}", fmt::join(texts, ", "),
                     std::ssize(cells) > most_items ? fmt::format(" ({} keys)", cells.size()) : "");
}

}  // namespace heddle::detail
