// The maps from integers work on unsigned 64-bit keys, whatever type their users give them.
#pragma once

#include <cstdint>
#include <type_traits>

namespace heddle::structures::detail {

using Ordinal = std::uint64_t;
inline constexpr Ordinal max_ordinal = ~Ordinal{0};

// Maps keys onto ordinals in order: a signed key has 2^63 added.
template <class Key>
struct Ordinals {
  static_assert(sizeof(Key) <= sizeof(Ordinal));
  static constexpr Ordinal offset = std::is_signed_v<Key> ? Ordinal{1} << 63U : 0;

  static Ordinal of(Key key) { return static_cast<Ordinal>(key) + offset; }
  static Key key(Ordinal ordinal) { return static_cast<Key>(ordinal - offset); }
};

}  // namespace heddle::structures::detail
