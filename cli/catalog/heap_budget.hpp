// The bound on a map's live heap, which follows that on its garbage in docs/structures/README.md.
#pragma once

#include <algorithm>
#include <cstddef>
#include <heddle/stress/inspection.hpp>
#include <heddle/structures/detail/epoch.hpp>

namespace heddle::catalog {

// A map that remembers how long it may keep its garbage.
template <class Map>
struct Budgeted : Map {
  Budgeted() = default;
  template <class Options>
  explicit Budgeted(const Options& options)
      : Map(options), reclaim_threshold(options.reclaim_threshold) {}

  std::size_t reclaim_threshold = structures::detail::default_reclaim_threshold;
};

// In bytes.
struct HeapBudget {
  std::size_t per_key;   // With its share of one old copy of the whole map.
  std::size_t per_call;  // Its garbage, and the record of that.

  // Calls that run alone leave each slot one round of garbage, however many they are. Any other
  // may have met a stalled thread, and left all of its own.
  template <class Map>
  std::size_t operator()(const Map& map, const Inspection& so_far) const {
    constexpr std::size_t kFixed = 8192;  // A roomy first array, or one very tall key.
    constexpr std::size_t kPerSlot = 1024;
    constexpr std::size_t kMostSlots = 32;
    const std::size_t overlapped = so_far.overlapped();
    const std::size_t slots = std::clamp<std::size_t>(2 * overlapped, 1, kMostSlots);
    const std::size_t keys =
        so_far.returned("insert", true) + so_far.returned("insert_or_assign", true);
    return sizeof(Map) + kFixed + slots * kPerSlot + keys * per_key +
           (slots * (map.reclaim_threshold + 1) + overlapped) * per_call;
  }
};

inline constexpr HeapBudget kRavlBudget{.per_key = 256, .per_call = 512};
inline constexpr HeapBudget kIstBudget{.per_key = 1024, .per_call = 1024};
inline constexpr HeapBudget kSkipTrieBudget{.per_key = 1024, .per_call = 256};
inline constexpr HeapBudget kSplayBudget{.per_key = 1024, .per_call = 512};
inline constexpr HeapBudget kExponentialBudget{.per_key = 1024, .per_call = 256};
inline constexpr HeapBudget kPackedBudget{.per_key = 1024, .per_call = 256};

}  // namespace heddle::catalog
