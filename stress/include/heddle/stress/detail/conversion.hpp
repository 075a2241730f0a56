// Between `Value`s and the C++ types of an operation's arguments and result.
#pragma once

#include <concepts>
#include <cstddef>
#include <limits>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include <heddle/stress/detail/definition.hpp>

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
Value to_value(const T& result) {
  if constexpr (std::same_as<T, Value> || std::integral<T> || std::same_as<T, std::nullptr_t>) {
    return result;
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
    return PairLike<T> || SequenceLike<T> ? ResultType::array : ResultType::value;
  }
}

template <class T>
concept ArgumentLike = std::integral<T> || std::same_as<T, std::string> ||
                       std::same_as<T, std::string_view> || std::same_as<T, Value>;

template <ArgumentLike T>
constexpr ParameterType parameter_type() {
  if constexpr (std::same_as<T, bool>) {
    return {ParameterType::boolean};
  } else if constexpr (std::integral<T>) {
    return {ParameterType::integer, std::numeric_limits<T>::min(), std::numeric_limits<T>::max()};
  } else {
    return {std::same_as<T, Value> ? ParameterType::any : ParameterType::text};
  }
}

// The value has been checked against `parameter_type<T>()`.
template <ArgumentLike T>
T from_value(const Value& value) {
  if constexpr (std::same_as<T, bool>) {
    return value.as_bool();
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
