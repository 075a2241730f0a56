#include "workload.hpp"

#include <algorithm>
#include <numeric>
#include <random>
#include <stdexcept>

#include "reference.hpp"

namespace heddle::testing {
namespace {

bool among(const std::string& name, const std::vector<std::string>& names) {
  return std::find(names.begin(), names.end(), name) != names.end();
}

Parameters parameters_of(const Workload& workload) {
  Parameters parameters;
  if (workload.capacity) parameters["capacity"] = *workload.capacity;
  if (workload.objects != 0) parameters["independent"] = true;
  // Such a store reads as null where a key is absent.
  if (workload.model == "kv")
    parameters["initial"] = among("delete", workload.operations) ? Value() : "";
  return parameters;
}

class Simulation {
 public:
  explicit Simulation(const Workload& workload)
      : workload_(workload),
        random_(workload.seed),
        history_(workload.model, parameters_of(workload)),
        object_(history_),
        threads_(workload.threads) {
    history_.reserve(workload.count);
    for (Thread& thread : threads_) thread.number = next_thread_++;
  }

  History run() {
    while (history_.size() < workload_.count || running_ > 0) {
      Thread& thread = threads_[below(threads_.size())];
      if (++turns_ < thread.asleep_until) continue;
      if (workload_.stall != 0 && below(workload_.stall) == 0) {
        thread.asleep_until = turns_ + workload_.stall;
      }
      advance(thread);
    }
    return std::move(history_);
  }

 private:
  struct Thread {
    std::uint32_t number = 0;
    std::optional<std::size_t> operation;
    std::optional<Value> result;
    std::uint64_t asleep_until = 0;
  };

  std::uint64_t below(std::uint64_t bound) { return random_() % bound; }
  bool chance(double p) { return static_cast<double>(below(1'000'000)) < p * 1e6; }
  Time now() { return events_++ / workload_.coarseness; }

  void advance(Thread& thread) {
    if (!thread.operation) {
      if (history_.size() == workload_.count) return;
      const std::string& name = workload_.operations[below(workload_.operations.size())];
      std::vector<Value> args = arguments(name);
      if (workload_.objects != 0) args.insert(args.begin(), below(workload_.objects));
      thread.operation =
          history_.add(thread.number, name == "list-txn" ? "txn" : name, args, {}, now(), {});
      ++running_;
      return;
    }
    const Operation& op = history_[*thread.operation];
    if (chance(workload_.pending / 2)) {
      thread.number = next_thread_++;
    } else if (!thread.result) {
      thread.result =
          object_.run(history_.name(op), op.args(), workload_.model == "bag" ? random_() : 0);
      return;
    } else {
      const std::string& name = history_.name(op);
      const bool silent = name == "write" || name == "put" || name == "append" || name == "del" ||
                          among(name, workload_.silent) ||
                          (workload_.model == "set" && (name == "add" || name == "remove")) ||
                          (!workload_.capacity && (name == "enqueue" || name.starts_with("push")));
      history_.complete(*thread.operation, silent ? std::nullopt : thread.result, now());
    }
    thread.operation.reset();
    thread.result.reset();
    --running_;
  }

  Value spread(std::uint64_t number) const {
    return workload_.sparse ? Value(number * 0x9e3779b97f4a7c15U) : Value(number);
  }

  Value value() {
    if (workload_.values != 0) return spread(1 + below(workload_.values));
    if (workload_.model != "priority-queue") return spread(++fresh_);
    // Distinct, and in no order.
    return spread(1 + ++fresh_ * 2'654'435'761U % (workload_.count + 1));
  }

  Value key(bool inserting) {
    if (workload_.keys != 0) return spread(1 + below(workload_.keys));
    return spread(inserting ? ++fresh_keys_
                            : fresh_keys_ - below(std::min<std::uint64_t>(fresh_keys_, 8) + 1));
  }

  std::vector<Value> arguments(const std::string& name) {
    if (name == "write" || name == "enqueue" || name.starts_with("push")) return {value()};
    const bool keyed =
        workload_.model == "set" || workload_.model == "map" || workload_.model == "kv";
    const auto stored = [&] {
      return workload_.model == "kv" ? Value(value().to_json()) : value();
    };
    if ((name == "cas" && keyed) || name == "compare_and_set")
      return {key(false), below(3) == 0 ? Value() : stored(), stored()};
    if (name == "cas")
      return {workload_.values == 0 ? spread(fresh_ - below(2)) : value(), value()};
    if (name == "add" && !workload_.silent.empty()) return {1 + below(5)};
    if (name == "add" && workload_.model == "counter") return {static_cast<int>(below(4)) - 1};
    if (name == "insert" && workload_.model == "map") return {key(true), value()};
    if (name == "insert_or_assign") return {key(true), value()};
    if (name == "first" || name == "last") return {};
    if (name == "put" || name == "append") return {key(false), stored()};
    if (name == "range") {
      const std::uint64_t low = below(workload_.keys + 1);
      return {spread(low), spread(low + below(std::min(workload_.keys + 2, 32U)))};
    }
    if (name.ends_with("txn")) {
      std::vector<Value> accesses(1 + below(3));
      for (Value& access : accesses) {
        access = below(2) == 0
                     ? Value::array({"read", key(false), nullptr})
                     : Value::array({name == "txn" ? "write" : "append", key(false), value()});
      }
      return {Value(accesses)};
    }
    return keyed && name != "read" ? std::vector{key(name == "insert")} : std::vector<Value>();
  }

  const Workload& workload_;
  std::mt19937_64 random_;
  History history_;
  Reference object_;
  std::vector<Thread> threads_;
  std::uint32_t next_thread_ = 0;
  std::size_t running_ = 0;
  std::uint64_t turns_ = 0;
  Time events_ = 0;
  std::uint64_t fresh_ = 0;
  std::uint64_t fresh_keys_ = 0;
};

void set_result(History& history, std::size_t index, Value result) {
  history.complete(index, std::move(result), history[index].return_time());
}

// Another result of the same kind, likely to be one that the history has.
Value other_than(const Value& result, const std::string& model, std::mt19937_64& random) {
  if (result.is_bool()) return !result.as_bool();
  if (result.is_string()) {
    const std::string text(result.as_string());
    return random() % 2 == 0 ? text + '1' : text.substr(text.empty() ? 0 : 1);
  }
  if (!result.is_array()) {
    const std::uint64_t number = random() % 5;
    if (model == "kv") return std::to_string(number);
    return number == 0 && model != "counter" ? Value() : Value(number);
  }
  std::vector<Value> items(result.as_array().begin(), result.as_array().end());
  if (model != "multi-register") {
    items.empty() || random() % 2 == 0 ? items.emplace_back(items.size() + 2),
        void()                         : items.pop_back();
    return items;
  }
  for (Value& access : items) {
    const auto parts = access.as_array();
    if (parts[0] != Value("read")) continue;
    Value other = other_than({}, model, random);
    if (parts[2].is_array()) {
      std::vector<Value> list(parts[2].as_array().begin(), parts[2].as_array().end());
      std::swap(list.back(), list[random() % list.size()]);
      if (random() % 2 == 0) list.pop_back();
      other = list.empty() ? Value() : Value(list);
    }
    access = Value::array({"read", parts[1], other});
  }
  return items;
}

}  // namespace

History generate(const Workload& workload) { return Simulation(workload).run(); }

void perturb(History& history, std::uint64_t seed) {
  std::mt19937_64 random(seed);
  std::vector<std::size_t> answered;
  for (std::size_t i = 0; i < history.size(); ++i) {
    if (history[i].has_result()) answered.push_back(i);
  }
  if (answered.empty()) return;
  const std::size_t first = answered[random() % answered.size()];
  const Value result = history[first].result();
  std::erase_if(answered, [&](std::size_t i) {
    return history[i].name_index() != history[first].name_index() || history[i].result() == result;
  });
  if (answered.empty() || history.model() == "multi-register" || random() % 3 == 0) {
    return set_result(history, first, other_than(result, history.model(), random));
  }
  const std::size_t second = answered[random() % answered.size()];
  set_result(history, first, history[second].result());
  if (random() % 3 != 0) set_result(history, second, result);
}

// Makes room, a hundred operations before the end, for a few that run alone.
std::size_t plant_fault(History& history) {
  Time cut = history[history.size() - std::min<std::size_t>(history.size(), 100)].call_time();
  History spoiled(history.model(), history.parameters());
  spoiled.reserve(history.size() + 8);
  const auto shifted = [&](Time time) { return time < cut ? time : time + 100; };
  std::uint32_t thread = 0;
  for (const Operation& op : history) {
    spoiled.add(op.thread(), history.name(op), op.args(),
                op.has_result() ? std::optional(op.result()) : std::nullopt,
                shifted(op.call_time()),
                op.pending() ? std::nullopt : std::optional(shifted(op.return_time())));
    thread = std::max(thread, op.thread() + 1);
  }
  const auto add = [&](const char* name, std::initializer_list<Value> args,
                       std::optional<Value> result) {
    cut += 2;
    return spoiled.add(thread, name, args, std::move(result), cut, cut + 1);
  };
  const std::string& model = history.model();
  const Value x = history.size() + 10;
  const Value y = history.size() + 11;
  std::size_t fault = 0;
  if (model == "queue") {
    // The values before these two are still inside, unless the queue happens to be empty.
    add("enqueue", {x}, {}), add("enqueue", {y}, {});
    fault = add("dequeue", {}, y), add("dequeue", {}, x);
  } else if (model == "stack" || model == "priority-queue") {
    add("push", {x}, {}), add("push", {y}, {});
    fault = add("pop", {}, x), add("pop", {}, y);
  } else if (model == "deque") {
    add("push_back", {x}, {}), add("push_back", {y}, {});
    fault = add("pop_front", {}, y), add("pop_back", {}, x);
  } else if (model == "set") {
    add("insert", {x}, true), add("erase", {x}, true);
    fault = add("contains", {x}, true);
  } else if (model == "map") {
    add("insert", {x, 1}, true);
    fault = add("predecessor", {y}, 1);
  } else if (model == "register") {
    add("write", {x}, {}), add("write", {y}, {});
    fault = add("read", {}, x);
  } else {
    throw std::invalid_argument("no fault to plant in a " + model);
  }
  history = std::move(spoiled);
  return fault;
}

}  // namespace heddle::testing
