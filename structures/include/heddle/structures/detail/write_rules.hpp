// The three ways to write a key's value. Each map has one `write`, which takes any of them.
#pragma once

namespace heddle::structures::detail {

enum class Written { nothing, added, replaced };

// A rule says whether it `adds` a key that is absent, whether it ever `overwrites` a value, and
// whether it `replaces` a given one.
template <class Value>
struct Insert {
  static constexpr bool adds = true;
  static constexpr bool overwrites = false;
  static bool replaces(const Value& /*held*/) { return false; }

  const Value& value;
};

template <class Value>
struct InsertOrAssign {
  static constexpr bool adds = true;
  static constexpr bool overwrites = true;
  static bool replaces(const Value& /*held*/) { return true; }

  const Value& value;
};

template <class Value>
struct CompareAndSet {
  static constexpr bool adds = false;
  static constexpr bool overwrites = true;
  bool replaces(const Value& held) const { return held == expected; }

  const Value& expected;
  const Value& value;
};

}  // namespace heddle::structures::detail
