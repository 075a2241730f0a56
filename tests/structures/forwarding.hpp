#pragma once

#include "structures/subjects.hpp"

namespace heddle::testing {

// All of AnyMap but `inspect`, for a map whose values are a `Held`, which converts to and from
// Value.
template <class Map, class Held>
class Forwarding : public AnyMap {
 public:
  explicit Forwarding(const auto& options) : map_(options) {}

  bool insert(Key key, Value value) final { return map_.insert(key, Held(value)); }
  bool insert_or_assign(Key key, Value value) final {
    return map_.insert_or_assign(key, Held(value));
  }
  bool compare_and_set(Key key, Value expected, Value value) final {
    return map_.compare_and_set(key, Held(expected), Held(value));
  }
  bool can_erase() const final { return erases; }
  bool erase([[maybe_unused]] Key key) final {
    if constexpr (erases) return map_.erase(key);
    return false;
  }
  std::optional<Value> extract([[maybe_unused]] Key key) final {
    if constexpr (erases) return plain(map_.extract(key));
    return std::nullopt;
  }
  bool contains(Key key) const final { return map_.contains(key); }
  std::optional<Value> find(Key key) const final { return plain(map_.find(key)); }
  std::optional<Key> predecessor(Key key) const final { return map_.predecessor(key); }
  std::optional<Key> successor(Key key) const final { return map_.successor(key); }
  std::optional<Key> first() const final { return map_.first(); }
  std::optional<Key> last() const final { return map_.last(); }
  void for_each(const Visit& visit) const final { map_.for_each(Visitor{visit}); }
  void for_each(Key low, Key high, const Visit& visit) const final {
    map_.for_each(low, high, Visitor{visit});
  }
  std::size_t size() const final { return map_.size(); }

 protected:
  const Map& map() const { return map_; }

 private:
  static constexpr bool erases = requires(Map& map) { map.erase(Key{}); };

  struct Visitor {
    void operator()(Key key, const Held& held) const { visit(key, static_cast<Value>(held)); }

    const Visit& visit;
  };

  static std::optional<Value> plain(const std::optional<Held>& held) {
    return held ? std::optional(static_cast<Value>(*held)) : std::nullopt;
  }

  Map map_;
};

}  // namespace heddle::testing
