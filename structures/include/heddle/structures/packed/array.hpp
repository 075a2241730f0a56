// One packed-memory array with its index (Figure 5), and the state word of its cells.
//
//     . . . low . 3 4 . 7 . . 9 high . . . . .
//           `----- active region ---'
//
// Two sentinels bound the active region. They move right like any other element, so no key is
// reserved, every key has a preceding cell, and no scan runs into the empty ends.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>

#include <heddle/structures/detail/epoch.hpp>
#include <heddle/structures/detail/ordinal.hpp>
#include <heddle/structures/detail/veb_tree.hpp>
#include <heddle/structures/packed/geometry.hpp>

namespace heddle::structures::detail::packed {

enum class Kind : std::uint8_t { empty, low, key, high };
enum class Marker : std::uint8_t { none, move, insert, publish, assign };

// From the top: 42 bits of version, the epoch slot that describes the marked operation, the marker,
// the frozen flag and the kind. Every change to a cell but freezing raises its version, so a load
// and a later CAS are an LL and an SC. The tree with locks has only the marker `assign`.
struct State {
  Kind kind() const { return static_cast<Kind>(bits & 3U); }
  bool is_empty() const { return kind() == Kind::empty; }
  bool is_frozen() const { return (bits & frozen_bit) != 0; }
  Marker marker() const { return static_cast<Marker>(bits >> 3U & 7U); }
  std::size_t owner() const { return bits >> 6U & ((1U << slot_index_bits) - 1); }
  std::uint64_t version() const { return bits >> version_shift; }

  State next(Kind holding) const {
    return {(version() + 1) << version_shift | static_cast<std::uint64_t>(holding)};
  }
  State marked(Marker with, std::size_t by) const {
    return {next(kind()).bits | by << 6U | static_cast<std::uint64_t>(with) << 3U};
  }
  State frozen() const { return {bits | frozen_bit}; }

  bool operator==(const State&) const = default;

  static constexpr std::uint64_t frozen_bit = 4;
  static constexpr unsigned version_shift = 6 + slot_index_bits;

  std::uint64_t bits;
};

struct Element {
  Kind kind;
  Ordinal key;  // 0 in the low sentinel, and the largest key in the high one.
  std::uint64_t value;
};

// A cell at one instant. Its value is read only by those who need it.
struct Entry {
  std::size_t slot;
  State state;
  Ordinal key;
};

// The progress of a resize, in two complete binary trees over the regions, with the root at 1.
template <class Array>
struct Resize {
  explicit Resize(std::size_t regions)
      : counts(std::make_unique<std::atomic<std::uint64_t>[]>(2 * regions)),
        copied(std::make_unique<std::atomic<bool>[]>(2 * regions)) {}

  const std::unique_ptr<std::atomic<std::uint64_t>[]> counts;  // 0, or the elements below plus 1.
  const std::unique_ptr<std::atomic<bool>[]> copied;
  std::atomic<bool> allocating{false};
  std::atomic<Array*> successor{nullptr};  // The tree owns it, once it is published.
};

// `Cell` has a `state`, `key()` and `value()`. `Regions` is whatever each region needs besides.
template <class Cell, class Regions>
struct Array {
  Array(const Geometry& shape, std::uint64_t resizes)
      : geometry(shape),
        generation(resizes),
        cells(std::make_unique<Cell[]>(shape.capacity())),
        separators(std::make_unique<VebTree::Separator[]>(shape.regions() - 1)),
        index(separators.get(), shape.index_height()),
        regions(shape.regions()) {
    index.construct();
  }
  ~Array() { delete resize.load(); }

  State state(std::size_t slot) const { return {cells[slot].state.load()}; }

  // It has changed if and only if one of the cells in [first, last] has.
  std::uint64_t sum_of_versions(std::size_t first, std::size_t last) const {
    std::uint64_t sum = 0;
    for (std::size_t slot = first; slot <= last; ++slot) sum += state(slot).version();
    return sum;
  }

  // Tells the index that `key` is at or beyond each region that starts in (after, last].
  void lower_separators(std::size_t after, std::size_t last, Ordinal key) const {
    const std::size_t end = geometry.region_of(last);
    for (std::size_t region = geometry.region_of(after); region++ < end;) index.lower(region, key);
  }

  const Geometry geometry;
  const std::uint64_t generation;  // Unlike the address, never reused. Snapshots match by it.
  const std::unique_ptr<Cell[]> cells;
  const std::unique_ptr<VebTree::Separator[]> separators;
  const VebTree index;
  Regions regions;
  std::atomic<Resize<Array>*> resize{nullptr};
};

// How an attempt to change an array ended.
enum class Outcome {
  done,
  retry,   // Something that it had read has changed.
  resize,  // The array is full or frozen.
};

}  // namespace heddle::structures::detail::packed
