// Turns the callables that a test gives into functions on `Value`s.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>

#include <heddle/checker/invariants/drawing.hpp>
#include <heddle/stress/detail/conversion.hpp>

namespace heddle::detail {

template <class... Ts>
struct Types {};

// The parameters after the structure, of a function or a lambda with no `auto` among its own.
template <class R, class Object, class... Ts>
Types<std::remove_cvref_t<Ts>...> after_first(std::function<R(Object, Ts...)>);

// The parameters of a generic lambda, tried in turn.
template <class F, class T, class... Ts, class... Others>
auto first_that_fits(Types<Ts...> candidate, Others... others) {
  if constexpr (std::is_invocable_v<const F&, T&, Ts...>) {
    return candidate;
  } else if constexpr (sizeof...(Others) > 0) {
    return first_that_fits<F, T>(others...);
  }
}

template <class R, class C, class... Ts, bool kNoexcept>
Types<std::remove_cvref_t<Ts>...> of_member(R (C::*)(Ts...) noexcept(kNoexcept));
template <class R, class C, class... Ts, bool kNoexcept>
Types<std::remove_cvref_t<Ts>...> of_member(R (C::*)(Ts...) const noexcept(kNoexcept));

// `Types` of the arguments that `F` takes after the structure, or void if that is unclear.
template <class F, class T>
auto parameters_of() {
  if constexpr (requires(F f) { of_member(f); }) {
    return decltype(of_member(std::declval<F>())){};
  } else if constexpr (requires(F f) { after_first(std::function(f)); }) {
    return decltype(after_first(std::function(std::declval<F>()))){};
  } else {
    using I = std::int64_t;
    using S = std::string;
    return first_that_fits<F, T>(Types<>{}, Types<I>{}, Types<I, I>{}, Types<I, I, I>{}, Types<S>{},
                                 Types<S, I>{}, Types<I, S>{}, Types<S, S>{});
  }
}

template <class T, class F, class... Ts>
Invoke erase_callable(F callable, Types<Ts...>) {
  return [callable = std::move(callable)](void* object, std::span<const Value> args) {
    return [&]<std::size_t... kIndex>(std::index_sequence<kIndex...>) -> Value {
      if constexpr (std::is_void_v<std::invoke_result_t<const F&, T&, Ts...>>) {
        std::invoke(callable, *static_cast<T*>(object), from_value<Ts>(args[kIndex])...);
        return {};
      } else {
        return to_value(
            std::invoke(callable, *static_cast<T*>(object), from_value<Ts>(args[kIndex])...));
      }
    }(std::index_sequence_for<Ts...>{});
  };
}

// Whether `F` is an operation on `T` with these parameters. Says why not, in one line.
template <class F, class T, class... Ts>
constexpr bool is_operation(Types<Ts...>*) {
  constexpr bool kArguments = (ArgumentLike<Ts> && ...);
  constexpr bool kCallable = std::is_invocable_v<const F&, T&, Ts...>;
  static_assert(kArguments,
                "heddle: an operation's arguments must be integers, bool, std::string or "
                "heddle::Value; wrap it in a lambda that takes those");
  static_assert(kCallable || !kArguments,
                "heddle: an operation takes the structure by reference and then its arguments by "
                "value, as in [](MyQueue& q, std::int64_t v) { ... }");
  return kArguments && kCallable;
}

template <class F, class T>
constexpr bool is_operation(void*) {
  static_assert(kUnsupported<F>,
                "heddle: an operation takes the structure by reference and then its arguments, as "
                "in [](MyQueue& q, std::int64_t v) { ... }");
  return false;
}

template <class F, class ModelClass, class... Ts>
constexpr bool fits_model(Types<Ts...>) {
  constexpr bool kCallable = std::is_invocable_v<const F&, ModelClass&, Ts...>;
  static_assert(kCallable,
                "heddle: with a model class, an operation must take `auto&`, or be followed by "
                "heddle::OnModel{callable} with the same arguments");
  return kCallable;
}

template <class T, class F, class... Ts>
void describe_operation(OperationDefinition& operation, const F& callable, Types<Ts...> types) {
  operation.parameters = {parameter_type<Ts>()...};
  operation.result = result_type<std::remove_cvref_t<std::invoke_result_t<const F&, T&, Ts...>>>();
  operation.invoke = erase_callable<T>(callable, types);
}

// For the failure page.
void keep_drawing(const invariants::Drawing& drawing);

template <class Result>
std::optional<std::string> to_complaint(const Result& result) {
  using std::to_string;
  if constexpr (std::same_as<Result, bool>) {
    return result ? std::nullopt : std::optional<std::string>("the invariant returned false");
  } else if constexpr (TextLike<Result>) {
    const std::string_view text = result;
    return text.empty() ? std::nullopt : std::optional<std::string>(text);
  } else if constexpr (requires { std::string(*result); }) {
    return result ? std::optional<std::string>(*result) : std::nullopt;
  } else {
    static_assert(
        requires { to_string(*result); },
        "heddle: an invariant must return void, bool, a string that is empty when it "
        "holds, or an optional complaint");
    if constexpr (requires { keep_drawing(result->drawing); }) {
      if (result) keep_drawing(result->drawing);
    }
    return result ? std::optional<std::string>(to_string(*result)) : std::nullopt;
  }
}

template <class T, class F>
Invariant erase_invariant(F check) {
  return [check = std::move(check)](void* object, const Inspection& inspection) {
    const auto call = [&] {
      if constexpr (std::is_invocable_v<const F&, T&, const Inspection&>) {
        return std::invoke(check, *static_cast<T*>(object), inspection);
      } else {
        return std::invoke(check, *static_cast<T*>(object));
      }
    };
    if constexpr (std::is_void_v<decltype(call())>) {
      call();
      return std::optional<std::string>();
    } else {
      return to_complaint(call());
    }
  };
}

}  // namespace heddle::detail
