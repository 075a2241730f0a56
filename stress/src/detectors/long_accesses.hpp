// Plain accesses to long ranges, such as a `memset` of a table. Each is kept as a range, where the
// shadow would need a record for every word.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <unordered_map>
#include <vector>

#include "core/layout.hpp"

namespace heddle::detail {

template <class Record>
class LongAccesses {
 public:
  static constexpr std::size_t kShortest = 16 << 10;

  [[nodiscard, gnu::always_inline]] bool empty() const { return empty_; }
  void clear() {
    if (!empty_) chunks_.clear();
    empty_ = true;
  }

  // Calls `visit(overlap, record)` for each access that overlaps `range`.
  template <class Visit>
  void each(Range range, Visit visit) {
    each_chunk(range, [&](std::vector<Part>& parts) {
      for (const Part& part : parts) {
        const Range both = overlap(part.range, range);
        if (both.begin < both.end) visit(both, part.record);
      }
    });
  }

  // Drops the accesses within `range` for which `needless(record)`.
  template <class Needless>
  void add(Range range, const Record& record, Needless needless) {
    empty_ = false;
    for (std::uintptr_t chunk = range.begin / kChunk; chunk * kChunk < range.end; ++chunk) {
      std::vector<Part>& parts = chunks_[chunk];
      std::erase_if(parts, [&](const Part& old) {
        return range.begin <= old.range.begin && old.range.end <= range.end && needless(old.record);
      });
      parts.push_back({overlap(range, {chunk * kChunk, (chunk + 1) * kChunk}), record});
    }
  }

  void forget(Range range) {
    each_chunk(range, [&](std::vector<Part>& parts) {
      std::vector<Part> kept;
      for (const Part& part : parts) {
        for (const Range side : {Range{0, range.begin}, {range.end, UINTPTR_MAX}}) {
          const Range rest = overlap(part.range, side);
          if (rest.begin < rest.end) kept.push_back({rest, part.record});
        }
      }
      parts.swap(kept);
    });
  }

 private:
  static constexpr std::size_t kChunk = 256 << 10;

  // What an access covers of one chunk of memory.
  struct Part {
    Range range;
    Record record;
  };

  static Range overlap(Range a, Range b) {
    return {std::max(a.begin, b.begin), std::min(a.end, b.end)};
  }

  // At least those that `range` touches.
  template <class Visit>
  void each_chunk(Range range, Visit visit) {
    if (range.size() / kChunk > chunks_.size()) {
      for (auto& [chunk, parts] : chunks_) visit(parts);
      return;
    }
    for (std::uintptr_t chunk = range.begin / kChunk; chunk * kChunk < range.end; ++chunk) {
      if (const auto found = chunks_.find(chunk); found != chunks_.end()) visit(found->second);
    }
  }

  std::unordered_map<std::uintptr_t, std::vector<Part>> chunks_;
  bool empty_ = true;
};

}  // namespace heddle::detail
