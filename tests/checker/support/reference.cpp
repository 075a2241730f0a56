#include "reference.hpp"

#include <algorithm>
#include <limits>
#include <set>

namespace heddle::testing {
namespace {

bool precedes(const History& history, std::size_t a, std::size_t b) {
  const Operation& x = history[a];
  const Operation& y = history[b];
  return x.return_time() < y.call_time() ||
         (x.thread() == y.thread() && std::tuple(x.call_time(), x.return_time(), a) <
                                          std::tuple(y.call_time(), y.return_time(), b));
}

bool extend(const History& history, std::uint64_t done, const Reference& state,
            std::set<std::pair<std::uint64_t, Reference>>& tried) {
  std::vector<std::size_t> left;
  for (std::size_t i = 0; i < history.size(); ++i) {
    if ((done >> i & 1) == 0) left.push_back(i);
  }
  if (std::all_of(left.begin(), left.end(), [&](std::size_t i) { return history[i].pending(); })) {
    return true;
  }
  if (!tried.emplace(done, state).second) return false;
  return std::any_of(left.begin(), left.end(), [&](std::size_t i) {
    const auto before = [&](std::size_t j) { return precedes(history, j, i); };
    if (std::any_of(left.begin(), left.end(), before)) return false;
    for (std::size_t choice = 0; choice < state.choices(history[i]); ++choice) {
      Reference next = state;
      if (!next.replay(history, history[i], choice)) continue;
      if (extend(history, done | 1ULL << i, next, tried)) return true;
    }
    return false;
  });
}

bool is_legal(const History& history, std::span<const std::size_t> order, Reference state) {
  for (; !order.empty(); order = order.subspan(1)) {
    const Operation& op = history[order[0]];
    for (std::size_t choice = 1; choice < state.choices(op); ++choice) {
      Reference other = state;
      if (other.replay(history, op, choice) && is_legal(history, order.subspan(1), other))
        return true;
    }
    if (!state.replay(history, op, 0)) return false;
  }
  return true;
}

}  // namespace

Reference::Reference(const History& header)
    : model_(header.model()), independent_(header.parameters().contains("independent")) {
  Parameters parameters = header.parameters();
  if (model_ == "counter") parameters.try_emplace("initial", 0);
  if (model_ == "kv") parameters.try_emplace("initial", "");
  capacity_ = parameters["capacity"];
  initial_ = parameters["initial"];
}

Value Reference::run(const std::string& name, std::span<const Value> args, std::size_t choice) {
  if (model_ == "set" || model_ == "map") return run_map(name, args);
  if (model_ == "multi-register") return run_txn(args[0]);
  if (model_ == "kv" || independent_) return run_cell(name, args[0], args.subspan(1));
  const bool one_cell = model_ == "register" || model_ == "counter" || model_ == "mutex";
  return one_cell ? run_cell(name, 0, args) : run_container(name, args, choice);
}

Value Reference::run_cell(const std::string& name, const Value& key, std::span<const Value> args) {
  Value& held = cell(key);
  if (name == "read" || name == "get") return held;
  if (name == "write" || name == "put") return held = args[0], true;
  if (name == "cas") return held == args[0] && (held = args[1], true);
  if (name == "add") return std::exchange(held, held.as_int64() + args[0].as_int64());
  if (name == "acquire") return std::exchange(held, true).is_null();
  if (name == "release") return !std::exchange(held, nullptr).is_null();
  if (name == "delete" || name == "del") {
    return std::exchange(held, initial_) != initial_ || name == "del";
  }
  held = std::string(held.is_null() ? "" : held.as_string()).append(args[0].as_string());
  return true;
}

Value Reference::run_txn(const Value& accesses) {
  std::vector<Value> done;
  for (const Value& access : accesses.as_array()) {
    const auto parts = access.as_array();
    Value& held = cell(parts[1]);
    if (parts[0] == Value("write")) held = parts[2];
    if (parts[0] == Value("append")) {
      std::vector<Value> list;
      if (held.is_array()) list.assign(held.as_array().begin(), held.as_array().end());
      list.push_back(parts[2]);
      held = list;
    }
    done.push_back(parts[0] == Value("read") ? Value::array({parts[0], parts[1], held}) : access);
  }
  return done;
}

Value Reference::run_container(const std::string& name, std::span<const Value> args,
                               std::size_t choice) {
  if (!args.empty()) {
    if (Value(items_.size()) == capacity_) return false;
    auto place = name == "push_front" ? items_.begin() : items_.end();
    if (model_ == "priority-queue" || model_ == "bag") {
      place = std::lower_bound(items_.begin(), place, args[0]);
    }
    items_.insert(place, args[0]);
    return true;
  }
  if (items_.empty()) return nullptr;
  auto place = model_ == "queue" || name == "pop_front" ? items_.begin() : items_.end() - 1;
  if (model_ == "bag") place = items_.begin() + static_cast<std::ptrdiff_t>(choice % items_.size());
  Value seen = *place;
  if (name != "peek") items_.erase(place);
  return seen;
}

Value Reference::run_map(const std::string& name, std::span<const Value> args) {
  if (name == "insert") return cells_.emplace(args[0], args.back()).second;
  if (name == "put") return cells_[args[0]] = args[1], true;
  if (name == "insert_or_assign") return cells_.insert_or_assign(args[0], args[1]).second;
  if (name == "cas" || name == "compare_and_set") {
    return run_map("find", args) == args[1] && (cells_[args[0]] = args[2], true);
  }
  if (name == "extract") {
    const auto taken = cells_.extract(args[0]);
    return taken ? taken.mapped() : Value();
  }
  if (name == "first") return cells_.empty() ? Value() : cells_.begin()->first;
  if (name == "last") return cells_.empty() ? Value() : cells_.rbegin()->first;
  if (name == "erase" || name == "delete") return cells_.erase(args[0]) == 1;
  if (name == "contains") return cells_.contains(args[0]);
  if (name == "find" || name == "get") return cells_.contains(args[0]) ? cells_[args[0]] : Value();
  if (name == "add") return cells_.emplace(args[0], args[0]), true;
  if (name == "remove") return cells_.erase(args[0]), true;
  auto place = name == "read" ? cells_.begin() : cells_.lower_bound(args[0]);
  if (name == "predecessor") return place == cells_.begin() ? Value() : (--place)->first;
  if (name == "successor") {
    place = cells_.upper_bound(args[0]);
    return place == cells_.end() ? Value() : place->first;
  }
  std::vector<Value> keys;
  for (; place != cells_.end() && (args.empty() || place->first < args[1]); ++place) {
    keys.push_back(place->first);
  }
  return keys;
}

bool Reference::replay(const History& history, const Operation& op, std::size_t choice) {
  if (model_ == "bag" && !op.pending()) {
    choice = static_cast<std::size_t>(std::find(items_.begin(), items_.end(), op.result()) -
                                      items_.begin());
  }
  const Value result = run(history.name(op), op.args(), choice);
  if (op.pending() || (model_ == "counter" && !op.has_result())) return true;
  return result == (op.has_result() ? op.result() : true);
}

bool brute_force(const History& history) {
  std::set<std::pair<std::uint64_t, Reference>> tried;
  return extend(history, 0, Reference(history), tried);
}

bool is_linearization(const History& history, const std::vector<std::size_t>& order) {
  std::vector<bool> seen(history.size());
  std::map<std::uint32_t, std::size_t> last_of_thread;
  Time latest_call = std::numeric_limits<Time>::min();
  for (const std::size_t i : order) {
    const Operation& op = history[i];
    const std::size_t last =
        std::exchange(last_of_thread.try_emplace(op.thread(), i).first->second, i);
    if (seen[i] || op.return_time() < latest_call || precedes(history, i, last)) return false;
    seen[i] = true;
    latest_call = std::max(latest_call, op.call_time());
  }
  for (std::size_t i = 0; i < history.size(); ++i) {
    if (!seen[i] && !history[i].pending()) return false;
  }
  return is_legal(history, order, Reference(history));
}

History only(const History& history, const std::vector<std::size_t>& indices) {
  History part(history.model(), history.parameters());
  for (const std::size_t i : indices) {
    const Operation& op = history[i];
    part.add(op.thread(), history.name(op), op.args(),
             op.has_result() ? std::optional(op.result()) : std::nullopt, op.call_time(),
             op.pending() ? std::nullopt : std::optional(op.return_time()));
  }
  return part;
}

}  // namespace heddle::testing
