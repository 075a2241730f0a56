// Values to put in a structure under test, in place of integers. Each keeps its number in memory of
// its own, as a string does, so handing one over without a release and an acquire is a data race.
// An operation may take and return them; the model sees the numbers.
#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <utility>

#include <heddle/histories/value.hpp>

namespace heddle {
namespace detail {

enum class PayloadFault { destroyed_twice, used_after_destruction, empty };
[[noreturn]] void fail_on_payload(PayloadFault fault) noexcept;

// Room for a number, which lasts until the structure has been destroyed.
std::int64_t* lend_payload_cell();

// Owns its number, so one that is never destroyed is a leak, and a copy of its bytes a double free.
template <bool kCopyable>
class OwningPayload {
 public:
  // Empty, as one that has been moved from is.
  OwningPayload() noexcept = default;
  OwningPayload(std::int64_t number) noexcept : cell_(make_cell(number)) {}

  OwningPayload(const OwningPayload& other) noexcept
    requires kCopyable
      : cell_(other.empty() ? nullptr : make_cell(other.value())) {}
  OwningPayload(OwningPayload&& other) noexcept : cell_(other.replace(nullptr)) {}

  OwningPayload& operator=(const OwningPayload& other) noexcept
    requires kCopyable
  {
    if (this != &other) *this = OwningPayload(other);
    return *this;
  }
  OwningPayload& operator=(OwningPayload&& other) noexcept {
    delete replace(other.replace(nullptr));
    return *this;
  }

  ~OwningPayload() {
    if (cell_ == tombstone()) fail_on_payload(PayloadFault::destroyed_twice);
    delete replace(tombstone());
  }

  [[nodiscard]] bool empty() const noexcept { return cell() == nullptr; }

  // Reading an empty one is a failure.
  [[nodiscard]] std::int64_t value() const noexcept {
    const std::int64_t* const held = cell();
    if (held == nullptr) fail_on_payload(PayloadFault::empty);
    return *held;
  }
  operator Value() const { return value(); }

  // By their numbers. Empty ones come first, so that they can be a structure's sentinels.
  friend std::strong_ordering operator<=>(const OwningPayload& a, const OwningPayload& b) noexcept {
    return a.empty() || b.empty() ? b.empty() <=> a.empty() : a.value() <=> b.value();
  }
  friend bool operator==(const OwningPayload& a, const OwningPayload& b) noexcept {
    return std::is_eq(a <=> b);
  }

 private:
  static std::int64_t* make_cell(std::int64_t number) { return new std::int64_t(number); }
  static std::int64_t* tombstone() { return reinterpret_cast<std::int64_t*>(0xdead0); }

  [[nodiscard]] std::int64_t* cell() const {
    std::int64_t* const held = cell_;
    if (held == tombstone()) fail_on_payload(PayloadFault::used_after_destruction);
    return held;
  }
  std::int64_t* replace(std::int64_t* next) {
    std::int64_t* const held = cell();
    cell_ = next;
    return held;
  }

  // Volatile, or the compiler would drop the destructor's store.
  std::int64_t* volatile cell_ = nullptr;
};

}  // namespace detail

using Payload = detail::OwningPayload<true>;
using MoveOnlyPayload = detail::OwningPayload<false>;

// For a structure whose values must be trivially copyable, or fit in an atomic. It is a pointer,
// and compares as one; heddle frees what it points to.
struct PointerPayload {
  // Null.
  constexpr PointerPayload() noexcept = default;
  PointerPayload(std::int64_t number) : pointer(detail::lend_payload_cell()) { *pointer = number; }

  // From what a structure of `void*` gives back.
  static PointerPayload from(void* given) noexcept {
    PointerPayload payload;
    payload.pointer = static_cast<std::int64_t*>(given);
    return payload;
  }

  [[nodiscard]] bool empty() const noexcept { return pointer == nullptr; }
  [[nodiscard]] std::int64_t value() const noexcept {
    if (empty()) detail::fail_on_payload(detail::PayloadFault::empty);
    return *pointer;
  }
  operator Value() const { return value(); }

  friend constexpr bool operator==(PointerPayload, PointerPayload) noexcept = default;

  std::int64_t* pointer = nullptr;
};

}  // namespace heddle

template <bool kCopyable>
// NOLINTNEXTLINE(bugprone-std-namespace-modification): for a type of heddle's own.
struct std::hash<heddle::detail::OwningPayload<kCopyable>> {
  std::size_t operator()(const heddle::detail::OwningPayload<kCopyable>& payload) const noexcept {
    return payload.empty() ? 0 : static_cast<std::size_t>(payload.value());
  }
};
