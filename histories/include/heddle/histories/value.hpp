// The arguments and results of operations.
#pragma once

#include <compare>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <initializer_list>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace heddle {

// Null, a boolean, a signed or unsigned 64-bit integer, a string, or an array of values. Any other
// number in a file, and any map, is *opaque*: it can be printed and told from other values, but its
// place in their order means nothing.
//
// A value is immutable and one word wide. Integers in [-2^62, 2^62) never allocate; other integers,
// strings and arrays are shared between copies, which may live on different threads.
class Value {
 public:
  // Values of different kinds are ordered as listed here.
  enum class Kind { null, boolean, integer, string, array, opaque };

  Value() = default;
  Value(std::nullptr_t) {}
  template <std::integral T>
  Value(T number) {
    static_assert(sizeof(T) <= sizeof(std::uint64_t));
    if constexpr (std::same_as<T, bool>) {
      bits_ = number ? true_bits : false_bits;
    } else if constexpr (std::signed_integral<T>) {
      const auto wide = static_cast<std::uint64_t>(std::int64_t{number});
      bits_ = wide + small_limit < 2 * small_limit ? wide << 1 | 1 : box_integer(wide, number < 0);
    } else {
      const std::uint64_t wide = number;
      bits_ = wide < small_limit ? wide << 1 | 1 : box_integer(wide, false);
    }
  }
  Value(std::string_view text);
  Value(const std::string& text) : Value(std::string_view(text)) {}
  Value(const char* text) : Value(std::string_view(text)) {}
  // An empty optional is null.
  template <class T>
    requires(!std::same_as<T, Value> && std::convertible_to<const T&, Value>)
  Value(const std::optional<T>& maybe) : Value(maybe ? Value(*maybe) : Value()) {}
  Value(const std::vector<Value>& items) : Value(array(items)) {}
  template <class T>
    requires(!std::same_as<T, Value> && std::convertible_to<const T&, Value>)
  Value(const std::vector<T>& items) : Value(std::vector<Value>(items.begin(), items.end())) {}

  static Value array(std::span<const Value> items);
  static Value array(std::initializer_list<Value> items) {
    return array(std::span(items.begin(), items.size()));
  }

  Value(const Value& other) : bits_(other.bits_) {
    if (boxed()) retain();
  }
  Value(Value&& other) noexcept : bits_(std::exchange(other.bits_, null_bits)) {}
  Value& operator=(Value other) noexcept {
    std::swap(bits_, other.bits_);
    return *this;
  }
  ~Value() {
    if (boxed()) release();
  }

  Kind kind() const {
    if (small()) return Kind::integer;
    if (boxed()) return boxed_kind();
    return is_null() ? Kind::null : Kind::boolean;
  }
  bool is_null() const { return bits_ == null_bits; }
  bool is_bool() const { return bits_ == true_bits || bits_ == false_bits; }
  bool is_integer() const { return kind() == Kind::integer; }
  bool is_string() const { return kind() == Kind::string; }
  bool is_array() const { return kind() == Kind::array; }
  // Whether this is an integer that the type can hold.
  bool is_int64() const { return small() || boxed_fits(true); }
  bool is_uint64() const { return small() ? small_value() >= 0 : boxed_fits(false); }

  // Each throws std::invalid_argument if the value is of another kind, or out of range.
  bool as_bool() const {
    if (!is_bool()) mismatch("a boolean");
    return bits_ == true_bits;
  }
  std::int64_t as_int64() const { return small() ? small_value() : boxed_int64(); }
  std::uint64_t as_uint64() const;
  std::string_view as_string() const;
  std::span<const Value> as_array() const;

  std::size_t hash() const;

  // Always valid JSON, and safe on a terminal: control characters are escaped, and bytes that are
  // not UTF-8 become the escapes \udc80 to \udcff.
  std::string to_json() const;
  void append_json(std::string& out) const;

  friend bool operator==(const Value& a, const Value& b) {
    return a.bits_ == b.bits_ || (a.boxed() && b.boxed() && compare(a, b) == 0);
  }
  friend std::strong_ordering operator<=>(const Value& a, const Value& b) {
    return a.small() && b.small() ? a.small_value() <=> b.small_value() : compare(a, b);
  }

 private:
  friend struct HistoryEditor;

  // An odd word is a small integer, a multiple of eight points to a Box, and the rest are these.
  static constexpr std::uint64_t null_bits = 2;
  static constexpr std::uint64_t false_bits = 4;
  static constexpr std::uint64_t true_bits = 6;
  static constexpr std::uint64_t small_limit = std::uint64_t{1} << 62;
  struct Box;

  bool small() const { return (bits_ & 1) != 0; }
  bool boxed() const { return (bits_ & 7) == 0; }
  std::int64_t small_value() const { return static_cast<std::int64_t>(bits_) >> 1; }

  static std::uint64_t box_integer(std::uint64_t bits, bool negative);
  static Value box_text(Kind kind, std::string_view text);
  static std::strong_ordering compare(const Value& a, const Value& b);
  Box& box() const;
  void retain() const noexcept;
  void release() noexcept;
  Kind boxed_kind() const;
  bool boxed_fits(bool in_signed) const;
  std::int64_t boxed_int64() const;
  [[noreturn]] void mismatch(const char* wanted) const;

  std::uint64_t bits_ = null_bits;
};

}  // namespace heddle

template <>
struct std::hash<heddle::Value> {
  std::size_t operator()(const heddle::Value& value) const { return value.hash(); }
};
