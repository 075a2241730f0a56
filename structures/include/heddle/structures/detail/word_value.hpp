// A value as one word, for the B-trees, whose searches read cells while writers move them.
#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <memory>
#include <type_traits>

namespace heddle::structures::detail {

// The word is the value itself if that is small and trivial, and otherwise points to a copy, which
// this object owns until `release`.
template <class Value>
class WordValue {
 public:
  static constexpr bool boxed = !std::is_trivially_copyable_v<Value> ||
                                sizeof(Value) > sizeof(std::uint64_t);

  explicit WordValue(const Value& value) {
    if constexpr (boxed) {
      word_ = reinterpret_cast<std::uintptr_t>(new Value(value));
    } else {
      std::memcpy(&word_, std::addressof(value), sizeof(Value));
    }
  }
  WordValue(const WordValue&) = delete;
  WordValue& operator=(const WordValue&) = delete;
  ~WordValue() { destroy(word_); }

  std::uint64_t word() const { return word_; }
  void release() { word_ = 0; }

  static decltype(auto) get(std::uint64_t word) {
    if constexpr (boxed) {
      return *reinterpret_cast<const Value*>(word);
    } else {
      std::array<std::byte, sizeof(Value)> bytes{};
      std::memcpy(bytes.data(), &word, sizeof(Value));
      return std::bit_cast<Value>(bytes);
    }
  }

  static void destroy([[maybe_unused]] std::uint64_t word) {
    if constexpr (boxed) delete reinterpret_cast<Value*>(word);
  }

  // Destroys the value once no operation can be reading it.
  static void retire([[maybe_unused]] auto& guard, [[maybe_unused]] std::uint64_t word) {
    if constexpr (boxed) {
      guard.retire(reinterpret_cast<void*>(word),
                   [](void* box) { delete static_cast<Value*>(box); });
    }
  }

 private:
  std::uint64_t word_ = 0;
};

}  // namespace heddle::structures::detail
