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
#include <heddle/stress/detail/handles.hpp>

namespace heddle::detail {

template <class... Ts>
struct Types {};

// All the parameters of a function, or of a lambda with no `auto` among its own.
template <class R, class First, class... Ts>
Types<First, Ts...> of_function(std::function<R(First, Ts...)>);

template <class R, class C, class... Ts, bool kNoexcept>
Types<C&, Ts...> of_member(R (C::*)(Ts...) noexcept(kNoexcept));
template <class R, class C, class... Ts, bool kNoexcept>
Types<C&, Ts...> of_member(R (C::*)(Ts...) const noexcept(kNoexcept));

// What an operation takes: the structure, unless it does without, then handles, then arguments.
template <bool kStructure, class HandleTypes, class ArgumentTypes>
struct Shape {
  using Handles = HandleTypes;
  using Arguments = ArgumentTypes;
  static constexpr bool kTakesStructure = kStructure;
};

template <bool kStructure, class... Hs>
Shape<kStructure, Types<Hs...>, Types<>> split_handles(Types<Hs...>, Types<>) {
  return {};
}
template <bool kStructure, class... Hs, class Next, class... Ts>
auto split_handles(Types<Hs...>, Types<Next, Ts...>) {
  if constexpr (HandleParameter<Next>) {
    return split_handles<kStructure>(Types<Hs..., std::remove_cvref_t<Next>>{}, Types<Ts...>{});
  } else {
    using Arguments = Types<std::remove_cvref_t<Next>, std::remove_cvref_t<Ts>...>;
    return Shape<kStructure, Types<Hs...>, Arguments>{};
  }
}

template <class F, class T, class First, class... Ts>
auto shape_from(Types<First, Ts...> all) {
  if constexpr (HandleParameter<First> && !std::is_invocable_v<F&, T&, Ts...>) {
    return split_handles<false>(Types<>{}, all);
  } else {
    return split_handles<true>(Types<>{}, Types<Ts...>{});
  }
}

template <class First, class... Ts>
Types<Ts...> without_first(Types<First, Ts...>);

// The parameters of a generic lambda, tried in turn.
template <class F, class T, class... Ts, class... Others>
auto first_that_fits(Types<Ts...> candidate, Others... others) {
  if constexpr (std::is_invocable_v<const F&, T&, Ts...>) {
    return candidate;
  } else if constexpr (sizeof...(Others) > 0) {
    return first_that_fits<F, T>(others...);
  }
}

// The `Shape` of `F`, whose arguments are void if they are unclear.
template <class F, class T>
auto shape_of() {
  if constexpr (requires(F f) { of_member(f); }) {
    return shape_from<F, T>(decltype(of_member(std::declval<F>())){});
  } else if constexpr (requires(F f) { of_function(std::function(f)); }) {
    return shape_from<F, T>(decltype(of_function(std::function(std::declval<F>()))){});
  } else {
    using I = std::int64_t;
    using S = std::string;
    using Plain =
        decltype(first_that_fits<F, T>(Types<>{}, Types<I>{}, Types<I, I>{}, Types<I, I, I>{},
                                       Types<S>{}, Types<S, I>{}, Types<I, S>{}, Types<S, S>{}));
    if constexpr (!std::is_void_v<Plain>) {
      return Shape<true, Types<>, Plain>{};
    } else if constexpr (requires { of_member(&F::template operator()<T&>); }) {
      // Only its first parameter is `auto`.
      using Own = decltype(without_first(of_member(&F::template operator()<T&>)));
      return shape_from<F, T>(Own{});
    } else {
      return Shape<true, Types<>, void>{};
    }
  }
}

template <class T, class F, class... Ts>
using ResultOf = std::remove_cvref_t<std::invoke_result_t<const F&, T&, Ts...>>;

template <class T, bool kDiscards = false, class F, class... Ts>
Invoke erase_callable(F callable, Types<Ts...>) {
  return [callable = std::move(callable)](void* object, std::span<const Value> args) {
    return [&]<std::size_t... kIndex>(std::index_sequence<kIndex...>) -> Value {
      if constexpr (kDiscards || std::is_void_v<ResultOf<T, F, Ts...>>) {
        static_cast<void>(
            std::invoke(callable, *static_cast<T*>(object), from_value<Ts>(args[kIndex])...));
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
  static_assert(
      kArguments,
      "heddle: an operation's arguments must be integers, bool, std::string, "
      "heddle::Value, payloads, or vectors of these; wrap it in a lambda that takes those");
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

// An operation that the model ignores may return anything.
template <class T, bool kIgnored, class F, class... Ts>
void describe_operation(OperationDefinition& operation, const F& callable, Types<Ts...> types) {
  constexpr bool kDiscards = kIgnored && !has_value_form<ResultOf<T, F, Ts...>>();
  using Result = std::conditional_t<kDiscards, void, ResultOf<T, F, Ts...>>;
  operation.parameters = {parameter_type<Ts>()...};
  operation.result = result_type<Result>();
  operation.gives_list = gives_list<Result>();
  operation.invoke = erase_callable<T, kDiscards>(callable, types);
}

template <class ModelClass, class F, class... Ts>
void describe_on_model(OperationDefinition& operation, F callable, Types<Ts...> types) {
  operation.model_result = result_type<ResultOf<ModelClass, F, Ts...>>();
  operation.invoke_model = erase_callable<ModelClass>(std::move(callable), types);
}

// The callable as one of the structure, or of a `HandleFrame` if it takes handles.
template <class T, bool kTakesStructure, class F, class... Handles>
auto with_handles(OperationDefinition& operation, const F& callable, Types<Handles...>) {
  static_assert(sizeof...(Handles) <= kMostHandles, "heddle: an operation takes at most 4 handles");
  if constexpr (sizeof...(Handles) == 0) {
    return callable;
  } else {
    operation.handles = {&handle_type<Handles>...};
    return WithHandles<T, F, kTakesStructure, Handles...>{callable};
  }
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
