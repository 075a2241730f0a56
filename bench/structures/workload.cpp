#include "workload.hpp"

#include <algorithm>
#include <cmath>
#include <heddle/structures/detail/mix.hpp>
#include <numeric>

namespace heddle::bench {
namespace {

// A bijection on 32 bits: the finalizer of MurmurHash3.
std::uint32_t scatter(std::size_t number) {
  auto x = static_cast<std::uint32_t>(number + 1);
  x = (x ^ (x >> 16U)) * 0x85ebca6b;
  x = (x ^ (x >> 13U)) * 0xc2b2ae35;
  return x ^ (x >> 16U);
}

}  // namespace

KeySet::KeySet(Spread spread, std::size_t size) : spread_(spread), sorted_(size), sums_(size + 1) {
  for (std::size_t number = 0; number < size; ++number) sorted_[number] = key(number);
  std::ranges::sort(sorted_);
  std::partial_sum(sorted_.begin(), sorted_.end(), sums_.begin() + 1);
}

Key KeySet::key(std::size_t number) const {
  if (spread_ == Spread::ascending) return number + 1;
  if (spread_ == Spread::descending) return 0xffff'ffff - number;
  const std::uint32_t uniform = scatter(number);
  if (spread_ == Spread::uniform) return uniform;
  const double square = uniform * 0x1p-32 * uniform * 0x1p-32;
  return uniform + static_cast<Key>(square * square * 0x1p62);
}

double Generator::uniform() {
  return static_cast<double>(structures::detail::mix(++state_) >> 11U) * 0x1p-53;
}

std::size_t Generator::below(std::size_t bound) {
  return static_cast<std::size_t>(uniform() * static_cast<double>(bound));
}

std::size_t Generator::number_to_look_up() {
  const std::size_t size = keys_.size();
  if (workload_.query == Operation::Kind::overwrite) return below(size);
  if (!workload_.is_skewed()) return below(2 * size);
  const auto hot = static_cast<std::size_t>(workload_.hot_keys * static_cast<double>(size));
  std::size_t rank = 0;
  if (workload_.zipf) {
    // 1 / r is very nearly the integral of 1 / x from r - 1/2 to r + 1/2.
    rank =
        static_cast<std::size_t>(std::pow(static_cast<double>(2 * size + 1), uniform()) / 2 - 0.5);
  } else {
    rank = uniform() < workload_.hot_keys ? hot + below(size - hot) : below(hot);
  }
  // Popular keys must not be the first inserted, which are high in a tree and close in memory.
  constexpr std::size_t prime = 2'654'435'761;
  return (rank + 1) * prime % size;
}

Operation Generator::query() {
  const std::span<const Key> sorted = keys_.sorted();
  if (workload_.query == Operation::Kind::predecessor) {
    const std::size_t index = below(sorted.size() - 1);
    expected_ += sorted[index];
    return {workload_.query, sorted[index] + 1 + below(sorted[index + 1] - sorted[index])};
  }
  if (workload_.is_ranged()) {
    const std::size_t first = below(sorted.size() - keys_in_a_range);
    expected_ += keys_.sum(first, first + keys_in_a_range);
    return {workload_.query, sorted[first], sorted[first + keys_in_a_range]};
  }
  const std::size_t number = number_to_look_up();
  if (number < keys_.size()) expected_ += keys_.key(number);
  return {workload_.query, keys_.key(number)};
}

void Generator::fill(std::span<Operation> batch) {
  for (Operation& operation : batch) {
    const double choice = uniform();
    if (choice >= workload_.inserts + workload_.erases) {
      operation = query();
    } else {
      operation = {choice < workload_.inserts ? Operation::Kind::insert : Operation::Kind::erase,
                   keys_.key(below(2 * keys_.size()))};
    }
  }
}

}  // namespace heddle::bench
