// A packed-memory B-tree, with locks or without, as plain data.
#pragma once

#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <utility>
#include <vector>

#include <heddle/structures/detail/word_value.hpp>
#include <heddle/structures/packed/update.hpp>

namespace heddle::structures {

// Keys appear as unsigned numbers in the same order: a signed key has 2^63 added.
struct PackedShape {
  using Kind = detail::packed::Kind;      // Of a cell: empty, low, key or high.
  using Marker = detail::packed::Marker;  // On a cell: none, move, insert, publish or assign.

  // A cell that is not empty.
  struct Element {
    std::size_t slot = 0;
    std::uint64_t key = 0;
    std::uint64_t value = 0;  // As a word. It tells a key from the same one inserted again.
    Kind kind = Kind::key;
    Marker marker = Marker::none;
    bool departed = false;  // It is marked for a move whose target has been filled.
    bool locked = false;    // Its region's lock is held.
  };

  std::vector<Element> elements;  // From left to right.
  // For each region, the key from which the index sends searches there or beyond. The first is 0,
  // and one that is the largest key sends none.
  std::vector<std::uint64_t> separators;

  std::size_t capacity = 0;
  std::size_t widest_gap = 0;    // The ceiling of 1 / rho_min.
  std::uint64_t generation = 0;  // The resizes before this array.
  bool resizing = false;
  bool signed_keys = false;
};

template <class Key, class Value>
struct PackedSnapshot : PackedShape {
  std::vector<std::pair<Key, Value>> entries;  // From left to right.
  std::uint64_t moves = 0;                     // Made by all rebalances so far.
};

namespace detail::packed {

template <class Cells>
void copy_shape(const Tree<Cells>& tree, PackedShape& out) {
  const typename Cells::Array& array = *tree.array.load();
  const Geometry geometry = array.geometry;
  out.capacity = geometry.capacity();
  out.widest_gap = geometry.widest_gap();
  out.generation = array.generation;
  out.resizing = array.resize.load() != nullptr;
  out.separators.resize(geometry.regions());
  for (std::size_t region = 1; region < geometry.regions(); ++region) {
    out.separators[region] = array.index.get(region);
  }

  out.elements.clear();
  for (std::size_t slot = 0; slot < geometry.capacity(); ++slot) {
    const State state = array.state(slot);
    if (state.is_empty()) continue;
    PackedShape::Element element{slot, array.cells[slot].key(), array.cells[slot].value(),
                                 state.kind(), state.marker()};
    if constexpr (requires { array.regions[0].lock; }) {
      element.locked = array.regions[geometry.region_of(slot)].lock.is_held();
    } else if (state.marker() == Marker::assign) {
      element.value = tree.domain.local_of(state.owner()).value.get();
    } else if (state.marker() == Marker::move) {
      const auto& described = tree.domain.local_of(state.owner());
      element.departed =
          array.state(described.target.get()).version() != State{described.vacant.get()}.version();
    }
    out.elements.push_back(element);
  }
}

template <class Key, class Value, class Cells>
PackedSnapshot<Key, Value> snapshot(const Tree<Cells>& tree) {
  PackedSnapshot<Key, Value> out;
  out.signed_keys = std::is_signed_v<Key>;
  copy_shape(tree, out);
  out.entries.reserve(out.elements.size());
  for (const PackedShape::Element& element : out.elements) {
    const Key key = Ordinals<Key>::key(element.key);
    if (element.kind != Kind::key || element.departed) continue;
    if (!out.entries.empty() && out.entries.back().first == key) continue;
    out.entries.emplace_back(key, WordValue<Value>::get(element.value));
  }
  tree.domain.for_each_local([&](const auto& local) { out.moves += local.moves; });
  return out;
}

}  // namespace detail::packed
}  // namespace heddle::structures
