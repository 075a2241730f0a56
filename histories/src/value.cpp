#include <heddle/histories/value.hpp>

#include <algorithm>
#include <atomic>
#include <cstring>
#include <memory>
#include <new>
#include <stdexcept>

#include <heddle/histories/detail/text.hpp>

namespace heddle {

// A string's bytes, an opaque value's JSON or an array's items follow the box in the same
// allocation.
struct Value::Box {
  std::atomic<std::uint32_t> references;
  std::uint8_t kind;
  bool negative;
  std::uint64_t number;  // an integer's bits, or else the length

  static Box* make(Kind kind, std::uint64_t number, std::size_t extra_bytes) {
    return new (::operator new(sizeof(Box) + extra_bytes))
        Box{{1}, static_cast<std::uint8_t>(kind), false, number};
  }
  std::uint64_t address() const { return reinterpret_cast<std::uintptr_t>(this); }
  char* bytes() { return reinterpret_cast<char*>(this + 1); }
  std::string_view text() { return {bytes(), number}; }
  Value* items() { return reinterpret_cast<Value*>(this + 1); }
};

Value::Value(std::string_view text) : Value(box_text(Kind::string, text)) {}

Value Value::box_text(Kind kind, std::string_view text) {
  Box* made = Box::make(kind, text.size(), text.size());
  text.copy(made->bytes(), text.size());
  Value value;
  value.bits_ = made->address();
  return value;
}

Value Value::array(std::span<const Value> items) {
  Box* made = Box::make(Kind::array, items.size(), items.size_bytes());
  std::uninitialized_copy(items.begin(), items.end(), made->items());
  Value value;
  value.bits_ = made->address();
  return value;
}

std::uint64_t Value::box_integer(std::uint64_t bits, bool negative) {
  Box* made = Box::make(Kind::integer, bits, 0);
  made->negative = negative;
  return made->address();
}

Value::Box& Value::box() const { return *reinterpret_cast<Box*>(bits_); }

void Value::retain() const noexcept { box().references.fetch_add(1, std::memory_order_relaxed); }

void Value::release() noexcept {
  Box& shared = box();
  if (shared.references.fetch_sub(1, std::memory_order_acq_rel) != 1) return;
  if (boxed_kind() == Kind::array) std::destroy_n(shared.items(), shared.number);
  ::operator delete(&shared);
}

Value::Kind Value::boxed_kind() const { return static_cast<Kind>(box().kind); }

bool Value::boxed_fits(bool in_signed) const {
  if (!is_integer()) return false;
  return in_signed ? box().negative || box().number >> 63 == 0 : !box().negative;
}

std::int64_t Value::boxed_int64() const {
  if (!is_int64()) mismatch("a signed 64-bit integer");
  return static_cast<std::int64_t>(box().number);
}

std::uint64_t Value::as_uint64() const {
  if (!is_uint64()) mismatch("an unsigned 64-bit integer");
  return small() ? static_cast<std::uint64_t>(small_value()) : box().number;
}

std::string_view Value::as_string() const {
  if (!is_string()) mismatch("a string");
  return box().text();
}

std::span<const Value> Value::as_array() const {
  if (!is_array()) mismatch("an array");
  return {box().items(), box().number};
}

void Value::mismatch(const char* wanted) const {
  throw std::invalid_argument(detail::brief(*this) + " is not " + wanted);
}

std::strong_ordering Value::compare(const Value& a, const Value& b) {
  if (a.kind() != b.kind()) return a.kind() <=> b.kind();
  switch (a.kind()) {
    case Kind::integer:
      if (a.is_uint64() != b.is_uint64()) return a.is_uint64() <=> b.is_uint64();
      return a.is_uint64() ? a.as_uint64() <=> b.as_uint64() : a.as_int64() <=> b.as_int64();
    case Kind::string:
    case Kind::opaque:
      return a.box().text() <=> b.box().text();
    case Kind::array: {
      const auto x = a.as_array();
      const auto y = b.as_array();
      return std::lexicographical_compare_three_way(x.begin(), x.end(), y.begin(), y.end());
    }
    default:
      return a.bits_ <=> b.bits_;
  }
}

std::size_t Value::hash() const {
  const auto mix = [](std::uint64_t x) {
    x = (x ^ x >> 32) * 0x9e3779b97f4a7c15U;
    return x ^ x >> 29;
  };
  if (!boxed()) return mix(bits_);
  if (is_string() || kind() == Kind::opaque) return std::hash<std::string_view>{}(box().text());
  std::uint64_t sum = mix(box().number);
  if (is_array()) {
    for (const Value& item : as_array()) sum = mix(sum + item.hash());
  }
  return sum;
}

std::string Value::to_json() const {
  std::string out;
  append_json(out);
  return out;
}

void Value::append_json(std::string& out) const {
  switch (kind()) {
    case Kind::null:
      out += "null";
      break;
    case Kind::boolean:
      out += as_bool() ? "true" : "false";
      break;
    case Kind::integer:
      out += is_int64() ? std::to_string(as_int64()) : std::to_string(as_uint64());
      break;
    case Kind::string:
      detail::append_quoted(out, as_string());
      break;
    case Kind::opaque:
      out += box().text();
      break;
    case Kind::array: {
      out += '[';
      const char* separator = "";
      for (const Value& item : as_array()) {
        out += std::exchange(separator, ",");
        item.append_json(out);
      }
      out += ']';
    }
  }
}

}  // namespace heddle
