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
    Reference next = state;
    return next.replay(history, history[i]) && extend(history, done | 1ULL << i, next, tried);
  });
}

}  // namespace

Reference::Reference(const History& header) : model_(header.model()) {
  Parameters parameters = header.parameters();
  capacity_ = parameters["capacity"];
  initial_ = parameters["initial"];
  if (initial_.is_null() && model_ == "counter") initial_ = 0;
  if (initial_.is_null() && model_ == "kv") initial_ = "";
}

Value Reference::run(const std::string& name, std::span<const Value> args) {
  if (model_ == "set" || model_ == "map") return run_map(name, args);
  if (name == "read") return cell(0);
  if (name == "write") return cell(0) = args[0], true;
  if (name == "cas") return cell(0) == args[0] && (cell(0) = args[1], true);
  if (name == "add") return std::exchange(cell(0), cell(0).as_int64() + args[0].as_int64());
  if (name == "acquire") return std::exchange(cell(0), true).is_null();
  if (name == "release") return !std::exchange(cell(0), nullptr).is_null();
  if (name == "get") return cell(args[0]);
  if (name == "put") return cell(args[0]) = args[1], true;
  if (name == "append") {
    cell(args[0]) = std::string(cell(args[0]).as_string()).append(args[1].as_string());
    return true;
  }
  if (name != "txn") return run_container(name, args);
  std::vector<Value> done;
  for (const Value& access : args[0].as_array()) {
    const auto parts = access.as_array();
    if (parts[0] == Value("write")) cell(parts[1]) = parts[2];
    done.push_back(Value::array({parts[0], parts[1], cell(parts[1])}));
  }
  return done;
}

Value Reference::run_container(const std::string& name, std::span<const Value> args) {
  if (!args.empty()) {
    if (Value(items_.size()) == capacity_) return false;
    auto place = name == "push_front" ? items_.begin() : items_.end();
    if (model_ == "priority-queue") place = std::lower_bound(items_.begin(), place, args[0]);
    items_.insert(place, args[0]);
    return true;
  }
  if (items_.empty()) return nullptr;
  const auto place = model_ == "queue" || name == "pop_front" ? items_.begin() : items_.end() - 1;
  Value seen = *place;
  if (name != "peek") items_.erase(place);
  return seen;
}

Value Reference::run_map(const std::string& name, std::span<const Value> args) {
  if (name == "insert") return cells_.emplace(args[0], args.back()).second;
  if (name == "erase") return cells_.erase(args[0]) == 1;
  if (name == "contains") return cells_.contains(args[0]);
  if (name == "find") return cells_.contains(args[0]) ? cells_[args[0]] : Value();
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

bool Reference::replay(const History& history, const Operation& op) {
  const Value result = run(history.name(op), op.args());
  return op.pending() || result == (op.has_result() ? op.result() : true);
}

bool brute_force(const History& history) {
  std::set<std::pair<std::uint64_t, Reference>> tried;
  return extend(history, 0, Reference(history), tried);
}

bool is_linearization(const History& history, const std::vector<std::size_t>& order) {
  Reference state(history);
  std::vector<bool> seen(history.size());
  std::map<std::uint32_t, std::size_t> last_of_thread;
  Time latest_call = std::numeric_limits<Time>::min();
  for (const std::size_t i : order) {
    const Operation& op = history[i];
    const std::size_t last =
        std::exchange(last_of_thread.try_emplace(op.thread(), i).first->second, i);
    if (seen[i] || op.return_time() < latest_call || precedes(history, i, last)) return false;
    if (!state.replay(history, op)) return false;
    seen[i] = true;
    latest_call = std::max(latest_call, op.call_time());
  }
  for (std::size_t i = 0; i < history.size(); ++i) {
    if (!seen[i] && !history[i].pending()) return false;
  }
  return true;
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
