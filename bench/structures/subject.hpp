// A map under measurement. Operations come in batches, so that each map's loop is compiled for it.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

namespace heddle::bench {

using Key = std::uint64_t;  // Values are the same, so a pair has 16 bytes.

struct Operation {
  enum class Kind : std::uint8_t { lookup, insert, erase, predecessor, range, overwrite, scan };

  Kind kind;
  Key key;
  Key end = 0;  // Of a range or a scan.
};

// Sums of keys, modulo 2^64.
struct Checksums {
  Key added = 0;     // Those inserted, less those erased.
  Key answered = 0;  // Those that queries found.
};

class Subject {
 public:
  virtual ~Subject() = default;

  // Each thread calls `run` only inside `work`.
  virtual void on_this_thread(const std::function<void()>& work) { work(); }
  virtual void run(std::span<const Operation> batch, Checksums& sums) = 0;

  // The sum of the keys that it holds. It may empty the map.
  virtual Key final_checksum() = 0;

  // The mean over these queries, in the unit of paths.hpp.
  virtual std::optional<double> path_length(std::span<const Operation> /*queries*/) { return {}; }

  // Of a packed array's rebalances so far.
  virtual std::uint64_t moves() { return 0; }
};

struct SubjectType {
  enum class Role : std::uint8_t { ours, baseline, sequential };

  // `loaded` is sorted. Only the maps that can be built in bulk are ever given any.
  using Make = std::unique_ptr<Subject> (*)(unsigned key_bits, std::span<const Key> loaded);

  std::string_view name;
  Role role;
  Make make;
  unsigned kinds;              // A bit for each Operation::Kind that it has.
  unsigned adapts_within = 0;  // The accesses for each key that it needs to adapt to a skew.
};

std::vector<SubjectType> our_maps();
std::vector<SubjectType> baselines();

constexpr unsigned bit(Operation::Kind kind) { return 1U << static_cast<unsigned>(kind); }

struct AddValues {
  void operator()(Key /*key*/, Key value) const { *sum += value; }

  Key* sum = nullptr;
};

// The operations that `Map` has, with the names and results that heddle's maps give them.
template <class Map>
constexpr unsigned kinds_of() {
  using enum Operation::Kind;
  return bit(lookup) | bit(insert) | (requires(Map& map) { map.erase(0); } ? bit(erase) : 0) |
         (requires(Map& map) { map.predecessor(0); } ? bit(predecessor) : 0) |
         (requires(Map& map) { map.range(0, 0); } ? bit(range) : 0) |
         (requires(Map& map) { map.insert_or_assign(0, 0); } ? bit(overwrite) : 0) |
         (requires(Map& map) { map.for_each(0, 0, AddValues{}); } ? bit(scan) : 0);
}

template <class Map>
void run_batch(Map& map, std::span<const Operation> batch, Checksums& total) {
  using enum Operation::Kind;
  Checksums sums = total;
  for (const Operation& op : batch) {
    if (op.kind == lookup) {
      sums.answered += map.contains(op.key) ? op.key : 0;
    } else if (op.kind == insert) {
      sums.added += map.insert(op.key, op.key) ? op.key : 0;
    } else if (op.kind == erase) {
      if constexpr (kinds_of<Map>() & bit(erase)) sums.added -= map.erase(op.key) ? op.key : 0;
    } else if (op.kind == predecessor) {
      if constexpr (kinds_of<Map>() & bit(predecessor)) {
        sums.answered += map.predecessor(op.key).value_or(0);
      }
    } else if (op.kind == overwrite) {
      if constexpr (kinds_of<Map>() & bit(overwrite)) {
        sums.answered += map.insert_or_assign(op.key, op.key) ? 0 : op.key;
      }
    } else if (op.kind == scan) {
      if constexpr (kinds_of<Map>() & bit(scan)) {
        Key sum = 0;
        map.for_each(op.key, op.end, AddValues{&sum});
        sums.answered += sum;
      }
    } else if constexpr (kinds_of<Map>() & bit(range)) {
      for (const auto& pair : map.range(op.key, op.end)) sums.answered += pair.second;
    }
  }
  total = sums;
}

}  // namespace heddle::bench
