// The two trees behind the stack's monitor. Both are binary trees over blocks of 16.
#pragma once

#include <bit>
#include <limits>
#include <vector>

#include "step.hpp"
#include "support/sorter.hpp"

namespace heddle::detail {

// How many cores cover each gap. Reports each gap once, when its count has fallen to a given level.
class Cover {
 public:
  // Follow with raise() for each core, and then build().
  void reset(Rank gaps, std::int32_t level, Budget& budget) {
    leaves_ = std::bit_ceil(gaps / block + 1);
    budget.assign(counts_, std::size_t{gaps / block + 1} * block);
    budget.assign(nodes_, std::size_t{leaves_} * 2, {reported, 0});
    counts_[0] = -level;
  }
  void raise(Rank first, Rank last) {
    ++counts_[first];
    --counts_[last];
  }
  void build() {
    std::partial_sum(counts_.begin(), counts_.end(), counts_.begin());
    for (std::uint32_t leaf = 0; leaf < counts_.size() / block; ++leaf) refresh(leaves_ + leaf);
    for (std::uint32_t node = leaves_ - 1; node > 0; --node) refresh(node);
  }

  // Takes one from the gaps [first, last), which is not empty.
  void lower(Rank first, Rank last) {
    std::uint32_t left = leaves_ + first / block;
    std::uint32_t right = leaves_ + (last - 1) / block;
    const Rank left_end = std::min(last, (first / block + 1) * block);
    for (Rank gap = first; gap < left_end; ++gap) --counts_[gap];
    for (Rank gap = std::max(left_end, (last - 1) / block * block); gap < last; ++gap) {
      --counts_[gap];
    }
    for (; left != right; left /= 2, right /= 2) {
      if (left % 2 == 0 && left + 1 != right) nodes_[left + 1].lower();
      if (right % 2 == 1 && right - 1 != left) nodes_[right - 1].lower();
      refresh(left);
      refresh(right);
    }
    while (left > 0 && refresh(left)) left /= 2;
  }

  // Calls found(first, last) for runs of gaps that have newly reached the level.
  template <class Found>
  void report(Found found) {
    run_first_ = run_last_ = 0;
    descend(1, 0, found);
    if (run_first_ != run_last_) found(run_first_, run_last_);
  }

 private:
  static constexpr std::uint32_t block = 16;
  static constexpr std::int32_t reported = std::numeric_limits<std::int32_t>::max() / 2;

  struct Node {
    std::int32_t least;  // of the counts below, with `added` but without the ancestors'
    std::int32_t added;  // to all the counts below
    void lower() { --least, --added; }
  };

  bool refresh(std::uint32_t node) {
    std::int32_t least = reported;
    if (node < leaves_) {
      least = std::min(nodes_[node * 2UL].least, nodes_[node * 2UL + 1].least);
    } else {
      const std::int32_t* counts = &counts_[std::size_t{node - leaves_} * block];
      for (std::uint32_t i = 0; i < block; ++i) least = std::min(least, counts[i]);
    }
    least += nodes_[node].added;
    return std::exchange(nodes_[node].least, least) != least;
  }

  template <class Found>
  void descend(std::uint32_t node, std::int32_t above, Found& found) {
    if (above + nodes_[node].least > 0) return;
    above += nodes_[node].added;
    if (node < leaves_) {
      descend(node * 2, above, found);
      descend(node * 2 + 1, above, found);
    } else {
      for (Rank gap = (node - leaves_) * block, end = gap + block; gap < end; ++gap) {
        if (above + counts_[gap] > 0) continue;
        counts_[gap] = reported;
        if (gap != run_last_ && run_first_ != run_last_) found(run_first_, run_last_);
        if (gap != run_last_) run_first_ = gap;
        run_last_ = gap + 1;
      }
    }
    refresh(node);
  }

  std::uint32_t leaves_ = 1;
  std::vector<std::int32_t> counts_;
  std::vector<Node> nodes_;
  Rank run_first_ = 0;
  Rank run_last_ = 0;
};

// Steps that each wait for any one gap of an interval.
class Waiters {
 public:
  struct Interval {
    Rank first;
    Rank last;  // exclusive; 0 once it has been woken
    Position position;
  };

  // To be filled before build().
  std::vector<Interval> intervals;

  void build(Sorter& sorter, Budget& budget) {
    const auto first_of = [&](std::uint32_t i) { return intervals[i].first; };
    sorter.sort(intervals.size(), first_of, sorted_, budget);
    leaves_ = std::bit_ceil(static_cast<std::uint32_t>(sorted_.size() / block + 1));
    budget.assign(nodes_, std::size_t{leaves_} * 2, {never, 0});
    for (std::uint32_t i = 0; i < sorted_.size(); ++i) {
      nodes_[leaves_ + i / block].join({intervals[sorted_[i]].first, intervals[sorted_[i]].last});
    }
    for (std::uint32_t node = leaves_ * 2 - 1; node > 1; --node)
      nodes_[node / 2].join(nodes_[node]);
  }

  // Calls wake(position) once for each interval that meets the gaps [first, last).
  template <class Wake>
  void wake(Rank first, Rank last, Wake& wake, std::uint32_t node = 1) {
    if (nodes_[node].first >= last || nodes_[node].last <= first) return;
    Extent extent{never, 0};
    if (node < leaves_) {
      for (const std::uint32_t child : {node * 2, node * 2 + 1}) {
        this->wake(first, last, wake, child);
        extent.join(nodes_[child]);
      }
    } else {
      const std::size_t begin = std::size_t{node - leaves_} * block;
      for (std::size_t i = begin; i < std::min(begin + block, sorted_.size()); ++i) {
        Interval& interval = intervals[sorted_[i]];
        if (interval.first < last && interval.last > first) {
          interval.last = 0;
          wake(interval.position);
        }
        if (interval.last != 0) extent.join({interval.first, interval.last});
      }
    }
    nodes_[node] = extent;
  }

 private:
  static constexpr std::uint32_t block = 16;

  struct Extent {
    Rank first;
    Rank last;
    void join(Extent other) {
      first = std::min(first, other.first);
      last = std::max(last, other.last);
    }
  };

  std::uint32_t leaves_ = 1;
  std::vector<std::uint32_t> sorted_;
  std::vector<Extent> nodes_;
};

}  // namespace heddle::detail
