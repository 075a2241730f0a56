// Numbers values, so that the rest of the checker compares small integers.
#pragma once

#include <cstdint>
#include <limits>
#include <memory>
#include <vector>

#include "step.hpp"
#include "support/budget.hpp"

namespace heddle::detail {

// Null is null_id. Integers that lie close together are numbered by subtraction, and anything else
// through a hash table, so some ids below size() may stand for no value of the history.
class Dictionary {
 public:
  Dictionary();
  ~Dictionary();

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
    direct_ = integers && spread <= std::min<std::uint64_t>(count + 128, none / 2);
    if (direct_) {
      direct_size_ = static_cast<Id>(spread + 2);
      return;
    }
    start_table(budget);
    if (!ordered) return;
    feed([&](const Value& value) { look_up(value); });
    sort_table();
  }

  Id id(const Value& value) {
    if (value.is_null()) return null_id;
    return direct_ ? static_cast<Id>(static_cast<std::uint64_t>(value.as_int64()) - least_ + 1)
                   : look_up(value);
  }
  Value value(Id id) const {
    if (!direct_) return values_[id];
    return id == null_id ? Value() : Value(static_cast<std::int64_t>(least_ + id - 1));
  }
  Id size() const { return direct_ ? direct_size_ : static_cast<Id>(values_.size()); }

  // Frees what only id() needs.
  void seal();

 private:
  void start_table(Budget& budget);
  void sort_table();
  Id look_up(const Value& value);

  bool direct_ = true;
  std::uint64_t least_ = 0;
  Id direct_size_ = 1;
  std::vector<Value> values_;
  struct Table;
  std::unique_ptr<Table> table_;
  Budget* budget_ = nullptr;
};

}  // namespace heddle::detail
