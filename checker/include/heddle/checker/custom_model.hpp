// Your own model is a type with an initial state and a step:
//
//   struct Ticket {
//     using State = std::int64_t;
//     State initial() const { return 0; }
//     heddle::Value step(State& next, const heddle::Call&) const { return next++; }
//   };
//
// step() changes the state and gives the result that the operation must have. It may instead return
// std::optional<Value>, empty where the operation cannot happen in this state. A nondeterministic
// model takes `const State&` and returns std::vector<Outcome<State>>. An operation that was
// recorded with no result matches any.
//
// State needs == and a hash. Numbers, strings, Values, and pairs, optionals and containers of these
// have one. These members are optional:
//
//   std::string name() const;
//   std::vector<heddle::Signature> operations() const;   // to refuse others, and to draw arguments
//   heddle::Value partition(const heddle::Call&) const;  // each partition has a state of its own
//   std::size_t hash(const State&) const;
//   std::string describe(const State&) const;            // for the failure page
//
// With more than one job, all of them may be called from several threads at once.
#pragma once

#include <concepts>
#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include <heddle/checker/signature.hpp>
#include <heddle/histories/value.hpp>

namespace heddle {

struct Call {
  std::string_view name;
  std::span<const Value> args;
  // What was recorded, if anything: for a model that allows more results than it can list.
  const Value* result = nullptr;
};

template <class State>
struct Outcome {
  State state;
  Value result = nullptr;
};

template <class M>
concept CustomModel = requires(const M& model, typename M::State& state, const Call& call) {
  { model.initial() } -> std::convertible_to<typename M::State>;
  { state == state } -> std::convertible_to<bool>;
  model.step(state, call);
};

namespace detail {

using AnyState = std::shared_ptr<const void>;

// A custom model with its types erased.
struct CustomParts {
  std::string name = "custom";
  std::vector<Signature> operations;
  std::function<AnyState()> initial;
  std::function<void(const void*, const Call&, std::vector<Outcome<AnyState>>&)> step;
  std::function<bool(const void*, const void*)> equal;
  std::function<std::size_t(const void*)> hash;
  std::function<Value(const Call&)> partition;
  std::function<std::string(const void*)> describe;
};

template <class T>
std::size_t hash_state(const T& state) {
  const auto mix = [](std::size_t x) { return (x ^ x >> 29) * 0x9e3779b97f4a7c15U + 1; };
  if constexpr (requires { std::hash<T>{}(state); }) {
    return mix(std::hash<T>{}(state));
  } else if constexpr (requires { state.first, state.second; }) {
    return mix(hash_state(state.first)) + hash_state(state.second);
  } else if constexpr (requires { state.has_value(), *state; }) {
    return state.has_value() ? hash_state(*state) : 0;
  } else {
    static_assert(requires { state.begin(); }, "give the model a hash(const State&) member");
    // Equal unordered containers may list their items in different orders.
    constexpr bool unordered = requires { typename T::hasher; };
    std::size_t sum = 0;
    for (const auto& item : state) sum = (unordered ? sum : mix(sum)) + hash_state(item);
    return sum;
  }
}

// Empty for a type that is none of those that have a hash by default.
template <class T>
std::string describe_state(const T& state) {
  if constexpr (std::convertible_to<const T&, Value>) {
    return Value(state).to_json();
  } else if constexpr (requires { state.first, state.second; }) {
    return '(' + describe_state(state.first) + ", " + describe_state(state.second) + ')';
  } else if constexpr (requires { state.has_value(), *state; }) {
    return state.has_value() ? describe_state(*state) : "null";
  } else if constexpr (requires { state.begin() != state.end(); }) {
    std::string text = "[";
    for (const auto& item : state)
      text.append(text.size() > 1 ? ", " : "").append(describe_state(item));
    return text + ']';
  } else {
    return {};
  }
}

template <CustomModel M>
CustomParts adapt(M given) {
  using State = typename M::State;
  const auto model = std::make_shared<const M>(std::move(given));
  CustomParts parts;
  if constexpr (requires { model->name(); }) parts.name = model->name();
  if constexpr (requires { model->operations(); }) parts.operations = model->operations();
  if constexpr (requires(Call call) { model->partition(call); }) {
    parts.partition = [model](const Call& call) -> Value { return model->partition(call); };
  }
  parts.initial = [model]() -> AnyState { return std::make_shared<State>(model->initial()); };
  parts.equal = [](const void* a, const void* b) -> bool {
    return *static_cast<const State*>(a) == *static_cast<const State*>(b);
  };
  parts.hash = [model](const void* any) -> std::size_t {
    const State& state = *static_cast<const State*>(any);
    if constexpr (requires { model->hash(state); }) {
      return model->hash(state);
    } else {
      return hash_state(state);
    }
  };
  parts.describe = [model](const void* any) -> std::string {
    const State& state = *static_cast<const State*>(any);
    if constexpr (requires { model->describe(state); }) {
      return model->describe(state);
    } else {
      return describe_state(state);
    }
  };
  parts.step = [model](const void* any, const Call& call, std::vector<Outcome<AnyState>>& out) {
    auto state = std::make_shared<State>(*static_cast<const State*>(any));
    auto stepped = model->step(*state, call);
    if constexpr (std::same_as<decltype(stepped), std::vector<Outcome<State>>>) {
      for (Outcome<State>& next : stepped) {
        out.push_back({std::make_shared<State>(std::move(next.state)), std::move(next.result)});
      }
    } else if constexpr (std::same_as<decltype(stepped), std::optional<Value>>) {
      if (stepped) out.push_back({std::move(state), std::move(*stepped)});
    } else {
      out.push_back({std::move(state), Value(std::move(stepped))});
    }
  };
  return parts;
}

}  // namespace detail
}  // namespace heddle
