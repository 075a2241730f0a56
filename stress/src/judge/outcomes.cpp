#include "judge/outcomes.hpp"

#include <vector>

#include "judge/results.hpp"

namespace heddle::detail {

void Outcomes::add(Value value, std::uint64_t schedules) {
  listed_[std::move(value)] += schedules;
  if (listed_.size() <= kMostListed) return;
  unlisted_ += listed_.rbegin()->second;
  listed_.erase(std::prev(listed_.end()));
}

// As one array: the unlisted count, then each value and its count.
void Outcomes::store(Journal& to) const {
  std::vector<Value> items{unlisted_};
  for (const auto& [value, schedules] : listed_) items.insert(items.end(), {value, schedules});
  store_result(to, to.outcomes, Value::array(items));
}

void Outcomes::add_stored(const Journal& from) {
  const std::optional<Value> stored = load_result(from, from.outcomes);
  if (!stored) return;
  const std::span<const Value> items = stored->as_array();
  unlisted_ += items.front().as_uint64();
  for (std::size_t i = 1; i + 1 < items.size(); i += 2) add(items[i], items[i + 1].as_uint64());
}

}  // namespace heddle::detail
