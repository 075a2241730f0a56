// Insertion and deletion, as far as the two trees share them. `Cells` makes each change, under
// locks or with markers.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>

#include <heddle/structures/detail/word_value.hpp>
#include <heddle/structures/detail/write_rules.hpp>
#include <heddle/structures/marker.hpp>
#include <heddle/structures/packed/resize.hpp>
#include <heddle/structures/packed/window.hpp>

namespace heddle::structures::detail::packed {

template <class Cells>
struct Tree {
  using Array = typename Cells::Array;

  Tree(const Geometry& geometry, std::size_t reclaim_threshold) : domain(reclaim_threshold) {
    auto first = std::make_unique<Array>(geometry, 0);
    place<Cells>(*first, 0, {Kind::low, 0, 0});
    place<Cells>(*first, 1, {Kind::high, max_ordinal, 0});
    array = first.release();
  }

  ~Tree() {
    Array* last = array.load();
    // Only an exception leaves a resize unfinished.
    if (const Resize<Array>* resize = last->resize.load()) delete resize->successor.load();
    delete last;
  }

  std::atomic<Array*> array;
  typename Cells::Domain domain;
};

// One update: `write` or `erase`, and then `settle`.
template <class Cells>
class Update {
  using Array = typename Cells::Array;

 public:
  Update(Tree<Cells>& tree, typename Cells::Guard& guard) : tree_(tree), guard_(guard) {}

  // The array takes over `value` as soon as it holds it, since what follows may throw.
  template <class Rule, class Value>
  Written write(Ordinal key, const Rule& rule, WordValue<Value>& value) {
    for (;;) {
      Cells cells(guard_, *tree_.array.load());
      const Reader reader(cells);
      const Point point = Point::before(key);
      const Gap gap = Rule::adds ? reader.bracket(point) : Gap{{}, reader.seek(point), 0};
      if (gap.right.state.kind() != Kind::key || gap.right.key != key) {
        if (!Rule::adds) return Written::nothing;
        if (try_insert(cells, gap, key, value)) return Written::added;
      } else if (!Rule::overwrites) {
        return Written::nothing;
      } else if (const std::optional<std::uint64_t> old = reader.value_of(gap.right)) {
        if (!rule.replaces(WordValue<Value>::get(*old))) return Written::nothing;
        if (!is_done(cells, cells.assign(gap.right, value.word()))) continue;
        value.release();
        WordValue<Value>::retire(guard_, *old);
        return Written::replaced;
      }
    }
  }

  // The value that the key had, if it was present.
  std::optional<std::uint64_t> erase(Ordinal key) {
    for (;;) {
      Cells cells(guard_, *tree_.array.load());
      const Reader reader(cells);
      const Entry entry = reader.seek(Point::before(key));
      if (entry.state.kind() != Kind::key || entry.key != key) return std::nullopt;
      // It is the key's value if the cell has not changed, which erase checks.
      const std::uint64_t value = cells.array().cells[entry.slot].value();
      if (!is_done(cells, cells.erase(entry))) continue;
      guard_.count_keys(-1);
      suspects_.push(Point::before(key));
      return value;
    }
  }

  // The rebalance after a deletion. Whoever widens a gap stays until it has seen that gap narrow,
  // or the array frozen, so no wide one is left at rest.
  void settle() {
    while (!suspects_.empty()) {
      Cells cells(guard_, *tree_.array.load());
      const Point suspect = suspects_.pop();
      const Gap gap = Reader(cells).bracket(suspect);
      if (gap.width() <= cells.array().geometry.widest_gap()) continue;
      suspects_.push(suspect);

      Window window;
      const std::optional<std::uint64_t> versions = explore_left(cells, gap, window);
      const Outcome outcome =
          versions ? cells.spread(window, gap.right.slot, *versions, suspects_) : Outcome::retry;
      if (outcome == Outcome::retry) {
        HEDDLE_MARK("packed/spread-again");
      } else if (outcome == Outcome::resize || leaves_too_little(cells, window[0])) {
        return resize(cells);
      }
    }
  }

 private:
  template <class Value>
  bool try_insert(Cells& cells, const Gap& gap, Ordinal key, WordValue<Value>& value) {
    if (!is_done(cells, cells.insert(gap, {Kind::key, key, value.word()}, suspects_))) return false;
    value.release();
    guard_.count_keys(1);
    if (gap.width() > cells.array().geometry.widest_gap()) {
      // Whoever is to narrow this gap will find only one of its halves.
      HEDDLE_MARK("packed/insert-in-wide-gap");
      suspects_.push(Point::before(key));
      suspects_.push(Point::after(key));
    }
    return true;
  }

  // If not, the attempt can be made again.
  bool is_done(Cells& cells, Outcome outcome) {
    if (outcome == Outcome::resize) resize(cells);
    return outcome == Outcome::done;
  }

  static bool leaves_too_little(const Cells& cells, const Move& first) {
    if (first.to == first.from.slot) return false;
    HEDDLE_MARK("packed/active-region-shrinks");
    const Entry high = Reader(cells).seek(Point::after(max_ordinal));
    if (!cells.array().geometry.is_too_small(high.slot - first.to + 1)) return false;
    HEDDLE_MARK("packed/array-too-large");
    return true;
  }

  // Each resize that an update lives through makes it ask for more room. Otherwise enough inserts
  // could fill one small array after another with their moves, and none of them ever finish.
  void resize(Cells& cells) {
    Array* old = &cells.array();
    if (tree_.array.load() != old) return;
    Array* successor = ResizeHelper(cells).finish(resizes_++);
    guard_.reserve();
    if (tree_.array.compare_exchange_strong(old, successor)) {
      guard_.retire(old, [](void* array) { delete static_cast<Array*>(array); });
      // An array can be most of the process's memory.
      guard_.collect_soon();
    }
  }

  Tree<Cells>& tree_;
  typename Cells::Guard& guard_;
  Suspects suspects_;
  std::size_t resizes_ = 0;
};

}  // namespace heddle::structures::detail::packed
