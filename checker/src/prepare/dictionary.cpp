#include "prepare/dictionary.hpp"

#include <absl/container/flat_hash_map.h>

namespace heddle::detail {

struct Dictionary::Table {
  absl::flat_hash_map<Value, Id, std::hash<Value>> ids;
};

Dictionary::Dictionary() = default;
Dictionary::~Dictionary() = default;

void Dictionary::start_table(Budget& budget) {
  budget_ = &budget;
  if (!table_) table_ = std::make_unique<Table>();
  table_->ids.clear();
  values_.assign(1, Value());
}

Id Dictionary::look_up(const Value& value) {
  if (value.is_null()) return null_id;
  auto& ids = table_->ids;
  budget_->tick();
  // The table doubles when it is seven eighths full, and the vector at about the same time.
  if (ids.size() == ids.capacity() - ids.capacity() / 8) budget_->expect(ids.capacity() * 42);
  const auto [entry, fresh] = ids.try_emplace(value, static_cast<Id>(values_.size()));
  if (fresh) values_.push_back(value);
  return entry->second;
}

void Dictionary::sort_table() {
  std::sort(values_.begin(), values_.end(), [&](const Value& x, const Value& y) {
    budget_->tick();
    return x < y;
  });
  for (Id id = 1; id < values_.size(); ++id) {
    budget_->tick();
    table_->ids.find(values_[id])->second = id;
  }
}

void Dictionary::seal() {
  if (!direct_) table_->ids.clear();
}

}  // namespace heddle::detail
