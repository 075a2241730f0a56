#include "prepare/dictionary.hpp"

#include <absl/container/flat_hash_map.h>

namespace heddle::detail {

struct Dictionary::Table {
  absl::flat_hash_map<Value, Id, std::hash<Value>> ids;
};

Dictionary::Dictionary() = default;
Dictionary::~Dictionary() = default;

Value Dictionary::value(Id id) const {
  if (id == null_id) return nullptr;
  if (scheme_ == Scheme::table) return values_[id];
  return static_cast<std::int64_t>(least_ + (scheme_ == Scheme::ranks ? offsets_[id - 1] : id - 1));
}

void Dictionary::index_offsets(std::uint64_t spread, Budget& budget) {
  const auto bits = static_cast<unsigned>(std::bit_width(spread));
  sorter_.sort_words(offsets_, 0, bits, budget);
  offsets_.erase(std::unique(offsets_.begin(), offsets_.end()), offsets_.end());
  if (offsets_.capacity() > 1 << 16) offsets_.shrink_to_fit();
  scheme_ = Scheme::ranks;
  size_ = static_cast<Id>(offsets_.size() + 1);
  bucket_shift_ = bits - std::min(bits, static_cast<unsigned>(std::bit_width(offsets_.size() / 2)));
  budget.assign(buckets_, (spread >> bucket_shift_) + 2);
  for (const std::uint64_t offset : offsets_) ++buckets_[(offset >> bucket_shift_) + 1];
  std::partial_sum(buckets_.begin(), buckets_.end(), buckets_.begin());
}

Id Dictionary::rank(std::uint64_t offset) const {
  const Id* bucket = &buckets_[offset >> bucket_shift_];
  const std::uint64_t* first = offsets_.data();
  return static_cast<Id>(std::lower_bound(first + bucket[0], first + bucket[1], offset) - first);
}

void Dictionary::start_table(Budget& budget) {
  scheme_ = Scheme::table;
  size_ = 1;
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
  const auto [entry, fresh] = ids.try_emplace(value, size_);
  if (fresh) values_.push_back(value);
  size_ = static_cast<Id>(values_.size());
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
  if (scheme_ == Scheme::table) table_->ids.clear();
  release_if_large(buckets_);
}

}  // namespace heddle::detail
