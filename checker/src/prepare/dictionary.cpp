#include "prepare/dictionary.hpp"

#include <algorithm>
#include <bit>
#include <numeric>
#include <utility>

namespace heddle::detail {
namespace {

constexpr std::size_t kFewestSlots = 16;

std::uint32_t short_hash(const Value& value) {
  const std::uint64_t hash = std::hash<Value>()(value);
  return static_cast<std::uint32_t>((hash ^ hash >> 32) * 0x9e37'79b9'7f4a'7c15 >> 32);
}

}  // namespace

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
  slots_.assign(kFewestSlots, {});
  values_.assign(1, Value());
}

void Dictionary::place(Slot slot) {
  const std::size_t mask = slots_.size() - 1;
  std::size_t at = slot.hash & mask;
  while (slots_[at].id != null_id) at = (at + 1) & mask;
  slots_[at] = slot;
}

void Dictionary::grow_table() {
  // The vector of values doubles at about the same time.
  budget_->expect(slots_.size() * (2 * sizeof(Slot) + sizeof(Value)));
  for (const Slot slot : std::exchange(slots_, std::vector<Slot>(2 * slots_.size()))) {
    budget_->tick();
    if (slot.id != null_id) place(slot);
  }
}

Id Dictionary::look_up(const Value& value) {
  if (value.is_null()) return null_id;
  budget_->tick();
  const std::uint32_t hash = short_hash(value);
  const std::size_t mask = slots_.size() - 1;
  for (std::size_t at = hash & mask; slots_[at].id != null_id; at = (at + 1) & mask) {
    if (slots_[at].hash == hash && values_[slots_[at].id] == value) return slots_[at].id;
  }
  if (2 * values_.size() > slots_.size()) grow_table();
  values_.push_back(value);
  place({hash, size_});
  return size_++;
}

void Dictionary::sort_table() {
  std::sort(values_.begin(), values_.end(), [&](const Value& x, const Value& y) {
    budget_->tick();
    return x < y;
  });
  std::ranges::fill(slots_, Slot{});
  for (Id id = 1; id < values_.size(); ++id) {
    budget_->tick();
    place({short_hash(values_[id]), id});
  }
}

void Dictionary::seal() {
  release_if_large(slots_);
  release_if_large(buckets_);
}

}  // namespace heddle::detail
