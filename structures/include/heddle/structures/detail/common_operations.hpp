// The operations that are the same in every map. For them, `Map` provides
//   write(key, rule)   see write_rules.hpp
//   scan(from, visit)  under one guard, calls visit(key, value) in order for the keys from `*from`
//                      on, or for all if that is null, until it returns false
//   domain()           its epoch domain
//   less()             its comparator, if it has one
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <utility>

#include <heddle/structures/detail/write_rules.hpp>

namespace heddle::structures::detail {

template <class Value>
std::optional<Value> copy_if_any(const Value* value) {
  if (value == nullptr) return std::nullopt;
  return std::optional<Value>(std::in_place, *value);
}

template <class Map, class Key, class Value>
class CommonOperations {
 public:
  // Gives the key this value, and returns true if it was absent. It has the progress of `insert`.
  bool insert_or_assign(const Key& key, const Value& value) {
    return static_cast<Map&>(*this).write(key, InsertOrAssign<Value>{value}) == Written::added;
  }

  // Gives the key this value and returns true, if it has one that equals `expected`. It has the
  // progress of `insert`, and is linearized like `find` if it returns false.
  bool compare_and_set(const Key& key, const Value& expected, const Value& value)
    requires std::equality_comparable<Value>
  {
    const CompareAndSet<Value> rule{expected, value};
    return static_cast<Map&>(*this).write(key, rule) == Written::replaced;
  }

  // Calls `visit(key, value)` in order for the keys in [low, high), or for all. Lock-free, and not
  // atomic: it says of each key what a `find` at some instant of the call would have. `visit` may
  // use the map, and must not keep the references.
  template <std::invocable<const Key&, const Value&> Visit>
  void for_each(const Key& low, const Key& high, Visit&& visit) const {
    visit_between(std::addressof(low), std::addressof(high), visit);
  }
  template <std::invocable<const Key&, const Value&> Visit>
  void for_each(Visit&& visit) const {
    visit_between(nullptr, nullptr, visit);
  }

  // The number of keys, exact while no update runs. Wait-free.
  std::size_t size() const { return map().domain().keys(); }

 protected:
  static std::less<> less() { return {}; }

 private:
  friend Map;
  CommonOperations() = default;

  const Map& map() const { return static_cast<const Map&>(*this); }

  // A guard keeps all garbage from being freed, so a long scan takes a new one for each batch.
  void visit_between(const Key* low, const Key* high, auto& visit) const {
    const std::size_t batch = 8 * std::clamp<std::size_t>(map().domain().threshold(), 1, 1U << 20U);
    for (std::optional<Key> resume;; low = std::addressof(*resume)) {
      std::optional<Key> next;
      std::size_t left = batch;
      map().scan(low, [&](const Key& key, const Value& value) {
        if (high != nullptr && !map().less()(key, *high)) return false;
        if (left-- == 0) {
          next.emplace(key);
          return false;
        }
        std::invoke(visit, key, value);
        return true;
      });
      if (!next) return;
      resume.emplace(*next);
    }
  }
};

}  // namespace heddle::structures::detail
