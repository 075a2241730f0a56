// Between `Value`s and the C++ types of an operation's arguments and result.
#pragma once

#include <concepts>
#include <cstddef>
#include <limits>
#include <span>
#include <string>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

#include <heddle/stress/detail/definition.hpp>
#include <heddle/stress/payload.hpp>

namespace heddle::detail {

template <class>
inline constexpr bool kUnsupported = false;

template <class T>
concept TextLike =
    std::convertible_to<const T&, std::string_view> && !std::same_as<T, std::nullptr_t>;
template <class T>
concept OptionalLike = requires(const T& t) { t.has_value(), *t; };
template <class T>
concept PairLike = requires(const T& t) { t.first, t.second; };
template <class T>
concept SequenceLike = !TextLike<T> && requires(const T& t) { t.begin() != t.end(); };
template <class T>
concept TupleLike = requires { std::tuple_size<T>::value; };

// Whether `to_value` takes a `T`.
template <class T>
constexpr bool has_value_form() {
  if constexpr (std::is_void_v<T>) {
    return false;
  } else if constexpr (std::same_as<T, Value> || std::integral<T> || std::is_enum_v<T> ||
                       std::same_as<T, std::nullptr_t> || TextLike<T>) {
    return true;
  } else if constexpr (OptionalLike<T>) {
    return has_value_form<std::remove_cvref_t<decltype(*std::declval<const T&>())>>();
  } else if constexpr (PairLike<T>) {
    return has_value_form<std::remove_cvref_t<decltype(T::first)>>() &&
           has_value_form<std::remove_cvref_t<decltype(T::second)>>();
  } else if constexpr (SequenceLike<T>) {
    return has_value_form<std::remove_cvref_t<decltype(*std::declval<const T&>().begin())>>();
  } else if constexpr (TupleLike<T>) {
    return []<std::size_t... kIndex>(std::index_sequence<kIndex...>) {
      return (has_value_form<std::remove_cvref_t<std::tuple_element_t<kIndex, T>>>() && ...);
    }(std::make_index_sequence<std::tuple_size_v<T>>{});
  } else {
    return std::is_class_v<T> && std::convertible_to<const T&, Value>;
  }
}

template <class T>
Value to_value(const T& result) {
  // NOLINTNEXTLINE(bugprone-branch-clone): discarded branches are empty, and so look alike.
  if constexpr (std::same_as<T, Value> || std::integral<T> || std::same_as<T, std::nullptr_t>) {
    return Value(result);
  } else if constexpr (std::is_enum_v<T>) {
    return static_cast<std::underlying_type_t<T>>(result);
  } else if constexpr (TextLike<T>) {
    return std::string_view(result);
  } else if constexpr (OptionalLike<T>) {
    return result.has_value() ? to_value(*result) : Value();
  } else if constexpr (PairLike<T>) {
    return Value::array({to_value(result.first), to_value(result.second)});
  } else if constexpr (SequenceLike<T>) {
    std::vector<Value> items;
    // NOLINTNEXTLINE(performance-inefficient-vector-operation): not every range has a size.
    for (const auto& item : result) items.push_back(to_value(item));
    return Value::array(items);
  } else if constexpr (TupleLike<T>) {
    return std::apply([](const auto&... item) { return Value::array({to_value(item)...}); },
                      result);
  } else if constexpr (has_value_form<T>()) {
    return result;
  } else {
    static_assert(kUnsupported<T>,
                  "heddle: an operation must return void, bool, an integer, a string, a "
                  "heddle::Value, or an optional, pair or container of these");
    return {};
  }
}

template <class T>
constexpr ResultType result_type() {
  if constexpr (std::is_void_v<T>) {
    return ResultType::nothing;
  } else if constexpr (std::same_as<T, bool>) {
    return ResultType::boolean;
  } else if constexpr (std::same_as<T, Value>) {
    return ResultType::any;
  } else if constexpr (OptionalLike<T>) {
    return ResultType::optional;
  } else {
    return PairLike<T> || SequenceLike<T> || TupleLike<T> ? ResultType::array : ResultType::value;
  }
}

template <class T>
constexpr bool gives_list() {
  if constexpr (OptionalLike<T>) {
    return gives_list<std::remove_cvref_t<decltype(*std::declval<const T&>())>>();
  } else {
    return result_type<T>() == ResultType::array;
  }
}

template <class T>
concept PayloadLike =
    std::same_as<T, Payload> || std::same_as<T, MoveOnlyPayload> || std::same_as<T, PointerPayload>;
template <class T>
concept ItemLike = std::integral<T> || std::same_as<T, std::string> ||
                   std::same_as<T, std::string_view> || std::same_as<T, Value> || PayloadLike<T>;
template <class T>
concept ListLike =
    ItemLike<typename T::value_type> && (std::same_as<T, std::vector<typename T::value_type>> ||
                                         std::same_as<T, std::span<const typename T::value_type>>);
template <class T>
concept ArgumentLike = ItemLike<T> || ListLike<T>;

template <ArgumentLike T>
constexpr ParameterType parameter_type() {
  if constexpr (std::same_as<T, bool>) {
    return {ParameterType::boolean};
  } else if constexpr (PayloadLike<T>) {
    return parameter_type<std::int64_t>();
  } else if constexpr (ListLike<T>) {
    ParameterType type = parameter_type<typename T::value_type>();
    type.many = true;
    return type;
  } else if constexpr (std::integral<T>) {
    return {ParameterType::integer, std::numeric_limits<T>::min(), std::numeric_limits<T>::max()};
  } else {
    return {std::same_as<T, Value> ? ParameterType::any : ParameterType::text};
  }
}

// The value has been checked against `parameter_type<T>()`.
template <ArgumentLike T>
auto from_value(const Value& value) {
  if constexpr (std::same_as<T, bool>) {
    return value.as_bool();
  } else if constexpr (PayloadLike<T>) {
    return T(value.as_int64());
  } else if constexpr (ListLike<T>) {
    std::vector<typename T::value_type> items;
    items.reserve(value.as_array().size());
    for (const Value& item : value.as_array())
      items.push_back(from_value<typename T::value_type>(item));
    return items;
  } else if constexpr (std::signed_integral<T>) {
    return static_cast<T>(value.as_int64());
  } else if constexpr (std::integral<T>) {
    return static_cast<T>(value.as_uint64());
  } else if constexpr (std::same_as<T, Value>) {
    return value;
  } else {
    return T(value.as_string());
  }
}

}  // namespace heddle::detail
