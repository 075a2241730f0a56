// Numbers values, so that the rest of the checker compares small integers.
#pragma once

#include <cstdint>
#include <limits>
#include <vector>

#include "step.hpp"
#include "support/sorter.hpp"

namespace heddle::detail {

// Null is null_id. Some ids below size() may stand for no value of the history.
class Dictionary {
 public:
  // `feed(visit)` must call visit(value) on every value that id() will be asked about. If
  // `ordered`, ids are in the order of their values.
  template <class Feed>
  void build(bool ordered, Budget& budget, Feed feed) {
    std::int64_t least = std::numeric_limits<std::int64_t>::max();
    std::int64_t most = std::numeric_limits<std::int64_t>::min();
    std::uint64_t count = 0;
    bool integers = true;
    feed([&](const Value& value) {
      if (value.is_int64()) {
        least = std::min(least, value.as_int64());
        most = std::max(most, value.as_int64());
        ++count;
      } else {
        integers &= value.is_null();
      }
    });
    least_ = count == 0 ? 0 : static_cast<std::uint64_t>(least);
    const std::uint64_t spread = count == 0 ? 0 : static_cast<std::uint64_t>(most) - least_;
    if (!integers) {
      start_table(budget);
      if (ordered) feed([&](const Value& value) { look_up(value); });
      if (ordered) sort_table();
    } else if (spread <= std::min<std::uint64_t>(count + count / 2 + 128, none / 2)) {
      scheme_ = Scheme::offsets;
      size_ = static_cast<Id>(spread + 2);
    } else {
      budget.expect(count * sizeof(std::uint64_t));
      Budget::reserve(offsets_, count);
      feed([&](const Value& value) {
        if (!value.is_null()) offsets_.push_back(offset(value));
      });
      index_offsets(spread, budget);
    }
  }

  // For values that are not known beforehand: id() takes any, in no order.
  void start_table(Budget& budget);

  Id id(const Value& value) {
    if (value.is_null()) return null_id;
    if (scheme_ == Scheme::offsets) return static_cast<Id>(offset(value) + 1);
    return scheme_ == Scheme::ranks ? rank(offset(value)) + 1 : look_up(value);
  }
  Value value(Id id) const;
  Id size() const { return size_; }

  // Frees what only id() needs.
  void seal();

 private:
  enum class Scheme {
    offsets,  // integers that lie close together: the distance from the least
    ranks,    // other integers: the place in a sorted list
    table,    // anything else: a hash table
  };

  struct Slot {
    std::uint32_t hash = 0;
    Id id = null_id;  // if it is empty
  };

  std::uint64_t offset(const Value& value) const {
    return static_cast<std::uint64_t>(value.as_int64()) - least_;
  }
  void index_offsets(std::uint64_t spread, Budget& budget);
  Id rank(std::uint64_t offset) const;
  void place(Slot slot);
  void grow_table();
  void sort_table();
  Id look_up(const Value& value);

  Scheme scheme_ = Scheme::offsets;
  Id size_ = 1;
  std::uint64_t least_ = 0;

  Sorter sorter_;
  std::vector<std::uint64_t> offsets_;
  std::vector<Id> buckets_;  // by an offset's leading bits: where to start looking
  unsigned bucket_shift_ = 0;

  std::vector<Value> values_;
  std::vector<Slot> slots_;  // probed linearly, and at most half full
  Budget* budget_ = nullptr;
};

}  // namespace heddle::detail
