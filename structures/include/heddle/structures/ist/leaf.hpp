// The leaves: Figure 1's Empty and Single, widened to a sorted array.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <new>
#include <span>

#include <heddle/structures/detail/ordinal.hpp>
#include <heddle/structures/detail/raw_memory.hpp>

namespace heddle::structures::detail::ist {

// The thesis's AC: the accesses to one key. It stops for good when it is frozen, so that all who
// build a copy of the key give it the same weight.
class AccessCount {
 public:
  explicit AccessCount(std::uint64_t accesses) : word_(accesses) {}

  // False if it is frozen, and the access goes uncounted. Lock-free.
  bool add(std::uint64_t accesses) {
    std::uint64_t word = word_.load();
    while ((word & frozen_bit) == 0) {
      if (word_.compare_exchange_weak(word, word + accesses)) return true;
    }
    return false;
  }

  std::uint64_t freeze() { return word_.fetch_or(frozen_bit) & ~frozen_bit; }
  std::uint64_t value() const { return word_.load() & ~frozen_bit; }
  bool is_frozen() const { return (word_.load() & frozen_bit) != 0; }

 private:
  static constexpr std::uint64_t frozen_bit = std::uint64_t{1} << 63U;

  std::atomic<std::uint64_t> word_;
};

// One allocation: this header, the keys, their access counts if it is `Weighted`, and the values.
// The pairs never change once it is shared. A key weighs its accesses, or without them 1.
template <class Value, bool Weighted>
class alignas(Ordinal) Leaf {
 public:
  static void destroy(void* object) {
    auto* leaf = static_cast<Leaf*>(object);
    std::destroy_n(leaf->values(), leaf->size_);
    RawMemory<Value>::free(object);
  }

  struct Destroy {
    void operator()(Leaf* leaf) const { destroy(leaf); }
  };
  using Fresh = std::unique_ptr<Leaf, Destroy>;

  // An empty leaf, to be filled by `append`.
  static Fresh make(std::size_t capacity) {
    const std::size_t bytes = values_offset(capacity) + capacity * sizeof(Value);
    return Fresh(new (RawMemory<Value>::allocate(bytes)) Leaf(capacity));
  }

  void append(Ordinal key, const Value& value, [[maybe_unused]] std::uint64_t weight) {
    std::construct_at(values() + size_, value);
    if constexpr (Weighted) std::construct_at(&accesses(size_), weight);
    key_array()[size_++] = key;
  }

  // Appends the pairs in [first, last) of `source`, which is frozen.
  void append(const Leaf& source, std::size_t first, std::size_t last) {
    std::uninitialized_copy(source.values() + first, source.values() + last, values() + size_);
    std::copy(source.key_array() + first, source.key_array() + last, key_array() + size_);
    if constexpr (Weighted) {
      for (std::size_t i = first; i < last; ++i) {
        std::construct_at(&accesses(size_ + i - first), source.weight(i));
      }
    }
    size_ += static_cast<std::uint32_t>(last - first);
  }

  std::size_t size() const { return size_; }
  std::span<const Ordinal> keys() const { return {key_array(), size_}; }
  const Value& value(std::size_t index) const { return values()[index]; }

  // The number of keys below `key`.
  std::size_t rank_of(Ordinal key) const {
    const Ordinal* first = key_array();
    return static_cast<std::size_t>(std::lower_bound(first, first + size_, key) - first);
  }

  AccessCount& accesses(std::size_t index) const
    requires Weighted
  {
    return at_offset<AccessCount>(sizeof(Leaf) + capacity_ * sizeof(Ordinal))[index];
  }

  std::uint64_t weight([[maybe_unused]] std::size_t index) const {
    if constexpr (Weighted) return accesses(index).value();
    return 1;
  }

  // Fixes the weights of the keys, and returns their total.
  std::uint64_t freeze() {
    if constexpr (Weighted) {
      std::uint64_t total = 0;
      for (std::size_t i = 0; i < size_; ++i) total += accesses(i).freeze();
      return total;
    }
    return size_;
  }

 private:
  explicit Leaf(std::size_t capacity) : capacity_(static_cast<std::uint32_t>(capacity)) {}

  static std::size_t values_offset(std::size_t capacity) {
    constexpr std::size_t per_key = sizeof(Ordinal) + (Weighted ? sizeof(AccessCount) : 0);
    return round_up(sizeof(Leaf) + capacity * per_key, alignof(Value));
  }

  template <class T>
  T* at_offset(std::size_t offset) const {
    return reinterpret_cast<T*>(reinterpret_cast<std::byte*>(const_cast<Leaf*>(this)) + offset);
  }
  Ordinal* key_array() const { return at_offset<Ordinal>(sizeof(Leaf)); }
  Value* values() const { return at_offset<Value>(values_offset(capacity_)); }

  const std::uint32_t capacity_;
  std::uint32_t size_ = 0;
};

}  // namespace heddle::structures::detail::ist
