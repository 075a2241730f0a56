// Choosing a rebalance (section 4 and Figure 6): which elements move, and where to. Each window is
// the smallest that meets its threshold, which is why no element has to move left (Lemma 4).
#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>

#include <heddle/structures/detail/small_stack.hpp>
#include <heddle/structures/marker.hpp>
#include <heddle/structures/packed/search.hpp>

namespace heddle::structures::detail::packed {

struct Move {
  Entry from;
  std::size_t to;  // May be where it is.
};

// From left to right. The moves are made from right to left.
using Window = SmallStack<Move>;

// Points in the gaps that an update may have made too wide.
using Suspects = SmallStack<Point, 4>;

// Where `key` goes: next to its predecessor, unless the index has promised it further right. That
// promise outlives the key that it was made for, so that separators never have to rise.
template <class Array>
std::size_t slot_for(const Array& array, const Gap& gap, Ordinal key) {
  const Geometry& geometry = array.geometry;
  const std::size_t next = gap.left.slot + 1;
  for (std::size_t region = geometry.region_of(gap.right.slot); region > geometry.region_of(next);
       --region) {
    if (VebTree::passes(key, array.index.get(region))) {
      HEDDLE_MARK("packed/insert-beyond-separator");
      return geometry.first_slot(region);
    }
  }
  return next;
}

// Plans to free `first` for a new element. `read(slot)` gives an Entry, or nothing to give up.
// False if it gave up, or no window fits in the array.
bool explore_right(const Geometry& geometry, std::size_t first, Window& window, auto read) {
  for (std::size_t slots = 1; first + slots <= geometry.capacity(); ++slots) {
    const std::optional<Entry> entry = read(first + slots - 1);
    if (!entry) return false;
    if (!entry->state.is_empty()) {
      window.push({*entry, 0});
    } else if (const Density tau = geometry.tau(slots); Density{window.size() + 1, slots} <= tau) {
      for (std::size_t i = 0; i < window.size(); ++i) window[i].to = first + tau.span(i + 1);
      return true;
    }
  }
  HEDDLE_MARK("packed/array-full");
  return false;
}

// Plans to narrow a gap, by spreading out the elements before it. Returns the sum of the versions
// from the window's first slot to the gap's end, or nothing if a cell changed meanwhile.
template <class Cells>
std::optional<std::uint64_t> explore_left(const Cells& cells, Gap gap, Window& window) {
  const Geometry& geometry = cells.array().geometry;
  const std::size_t end = gap.right.slot;
  std::uint64_t versions = gap.versions;
  for (;;) {
    window.push({gap.left, 0});
    const Density density{window.size(), end - gap.left.slot};
    const bool dense_enough = density >= geometry.rho(density.slots);
    if (dense_enough || gap.left.state.kind() == Kind::low) {
      // With nothing left to draw on, the active region shrinks.
      const Density spread = dense_enough ? density : geometry.rho_max();
      for (std::size_t i = 0; i < window.size(); ++i) window[i].to = end - spread.span(i + 1);
      std::reverse(window.begin(), window.end());
      return versions;
    }
    const std::optional<Gap> previous = Reader(cells).gap_before(gap.left);
    if (!previous) return std::nullopt;
    versions += previous->versions - gap.left.state.version();
    gap = *previous;
  }
}

// Brings the index up to date after elements have entered the slots in (after, last].
// `cells.publish(entry, after)` lowers the separators up to an element that cannot leave meanwhile.
template <class Cells>
void update_index(Cells& cells, std::size_t after, std::size_t last) {
  const Geometry& geometry = cells.array().geometry;
  const Reader reader(cells);
  for (std::size_t region = geometry.region_of(after) + 1; region <= geometry.region_of(last);) {
    const std::size_t start = geometry.first_slot(region);
    Entry first = reader.read(start);
    while (first.state.is_empty()) first = reader.read(first.slot + 1);

    std::size_t stale = region;
    const std::size_t end = geometry.region_of(first.slot) + 1;
    while (stale < end && cells.array().index.get(stale) <= first.key) ++stale;
    const Outcome outcome = stale == end ? Outcome::done : cells.publish(first, start - 1);
    if (outcome == Outcome::resize) return;
    if (outcome == Outcome::done) region = end;
  }
}

}  // namespace heddle::structures::detail::packed
