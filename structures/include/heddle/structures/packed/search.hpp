// Reading a packed-memory array, with no locks. Both trees search in this way.
//
// An array that a resize has replaced never changes again. Whatever is read from it held just
// before the replacement, which the reader's call spans.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include <heddle/structures/marker.hpp>
#include <heddle/structures/packed/array.hpp>

namespace heddle::structures::detail::packed {

// A place between keys.
struct Point {
  static Point before(Ordinal key) { return {key, false}; }
  static Point after(Ordinal key) { return {key, true}; }
  static Point before(const Entry& entry) { return {entry.key, entry.state.kind() == Kind::high}; }

  bool follows(Ordinal other) const { return is_after ? other <= key : other < key; }
  bool follows(const Entry& entry) const {
    return entry.state.kind() == Kind::key ? follows(entry.key) : entry.state.kind() != Kind::high;
  }

  Ordinal key;
  bool is_after;
};

// Two elements that, at one instant, had only empty cells between them.
struct Gap {
  std::size_t width() const { return right.slot - left.slot; }

  Entry left;
  Entry right;
  std::uint64_t versions;  // Summed from one to the other, both included.
};

using Pairs = std::vector<std::pair<Ordinal, std::uint64_t>>;

// `Cells` is LockedCells or MarkedCells. Every function here is lock-free.
template <class Cells>
class Reader {
 public:
  explicit Reader(const Cells& cells) : cells_(cells), array_(cells.array()) {}

  // The paper's read. Its test of key, value and key is fooled if the key leaves and returns.
  Entry read(std::size_t slot) const {
    for (;;) {
      const State state = cells_.unmarked_state(slot);
      if (state.is_empty()) return {slot, state, 0};
      const Ordinal key = array_.cells[slot].key();
      if (array_.state(slot) == state) return {slot, state, key};
      HEDDLE_MARK("packed/cell-changed");
    }
  }

  // Empty if the cell has changed since it was read.
  std::optional<std::uint64_t> value_of(const Entry& entry) const {
    const std::uint64_t value = array_.cells[entry.slot].value();
    if (array_.state(entry.slot) != entry.state) return std::nullopt;
    return value;
  }

  // The first element beyond `point` that a scan from the index meets. Elements move only to the
  // right (Lemma 4), so it skips none that is present throughout.
  Entry seek(Point point) const {
    std::size_t slot = array_.geometry.first_slot(array_.index.search(point.key));
    prefetch(&array_.cells[slot], 6 * cache_line);
    for (;; ++slot) {
      // A key that is torn by a race is safe to skip: what the cell held has left it.
      const Kind kind = array_.state(slot).kind();
      if (kind < Kind::key || (kind == Kind::key && point.follows(array_.cells[slot].key()))) {
        continue;
      }
      const Entry entry = read(slot);
      if (!point.follows(entry)) return entry;
    }
  }

  // The gap that ends at `right`, unless a cell changes meanwhile.
  std::optional<Gap> gap_before(const Entry& right) const {
    std::uint64_t versions = right.state.version();
    for (std::size_t slot = right.slot; slot-- > 0;) {
      const Entry left = read(slot);
      // Looking back now and then stops a walk that the low sentinel has jumped over.
      const std::size_t width = right.slot - slot;
      const bool looks_back = !left.state.is_empty() || (width >= 16 && std::has_single_bit(width));
      if (looks_back && array_.sum_of_versions(slot + 1, right.slot) != versions) break;
      versions += left.state.version();
      if (!left.state.is_empty()) return Gap{left, right, versions};
    }
    return std::nullopt;
  }

  // The gap that holds `point`. A scan alone would not do: in [1 . . 9], one for the successor of 1
  // may pass the first empty cell and stall while 2 and then 3 go in, and would return 3.
  Gap bracket(Point point) const {
    for (;;) {
      const std::optional<Gap> gap = gap_before(seek(point));
      if (gap && point.follows(gap->left)) return *gap;
      HEDDLE_MARK("packed/gap-changed");
    }
  }

  // The pairs from `gap` up to `end`, as of one instant, unless a cell changes meanwhile.
  // `enter(slot)` is called before each cell is read.
  bool collect(const Gap& gap, Point end, Pairs& pairs, auto enter) const {
    pairs.clear();
    std::uint64_t versions = gap.versions - gap.right.state.version();
    for (std::size_t slot = gap.right.slot;; ++slot) {
      enter(slot);
      const State state = cells_.unmarked_state(slot);
      if (slot == gap.right.slot && state.version() != gap.right.state.version()) return false;
      if (state.marker() == Marker::assign) return false;
      versions += state.version();
      if (state.kind() < Kind::key) continue;
      const Ordinal key = array_.cells[slot].key();
      if (state.kind() == Kind::high || !end.follows(key)) {
        return array_.sum_of_versions(gap.left.slot, slot) == versions;
      }
      const bool in_mid_move = !pairs.empty() && pairs.back().first == key;
      if (!in_mid_move) pairs.emplace_back(key, array_.cells[slot].value());
    }
  }

  // Calls `visit(key, value)` for the elements beyond `point`, until that returns false. Like
  // `seek`, it skips none that is present throughout; but it may meet one again that has moved.
  void scan(Point point, auto visit) const {
    for (std::size_t slot = seek(point).slot;;) {
      const Entry entry = read(slot);
      if (entry.state.kind() == Kind::high) return;
      if (!point.follows(entry)) {
        const std::optional<std::uint64_t> value = value_of(entry);
        if (!value) continue;
        if (!visit(entry.key, *value)) return;
        point = Point::after(entry.key);
      }
      ++slot;
    }
  }

 private:
  const Cells& cells_;
  const typename Cells::Array& array_;
};

}  // namespace heddle::structures::detail::packed
