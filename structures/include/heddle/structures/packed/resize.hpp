// The cooperative resize of section 4: count, allocate, copy.
//
// Each helper walks the tree over the regions in a random order of its own, and skips the subtrees
// that others have finished. It waits for none of them, except as `Cells` does inside a region.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <thread>

#include <heddle/structures/detail/mix.hpp>
#include <heddle/structures/marker.hpp>
#include <heddle/structures/packed/array.hpp>

namespace heddle::structures::detail::packed {

// Puts the element of rank `rank` in an array that is not yet published.
template <class Cells>
void place(typename Cells::Array& array, std::size_t rank, const Element& element) {
  const Density ideal = array.geometry.ideal();
  const std::size_t slot = ideal.span(rank);
  array.cells[slot].initialize(element);
  if (rank > 0) array.lower_separators(ideal.span(rank - 1), slot, element.key);
}

template <class Cells>
class ResizeHelper {
  using Array = typename Cells::Array;

 public:
  // Starts a resize of the array, or joins the one that has started.
  explicit ResizeHelper(Cells& cells)
      : cells_(cells),
        old_(cells.array()),
        leaves_(old_.geometry.regions()),
        resize_(join(old_)),
        seed_(mix(cells.guard().slot_index() + 1)) {}

  // The array that is to replace the old one, complete. If this helper is the one to allocate it,
  // it has room for `spare` more elements than usual.
  Array* finish(std::size_t spare) {
    const std::size_t elements = count(1);
    Array* successor = allocate(elements + spare);
    copy(1, 0, *successor);
    return successor;
  }

 private:
  static Resize<Array>& join(Array& array) {
    Resize<Array>* resize = array.resize.load();
    if (resize == nullptr) {
      auto fresh = std::make_unique<Resize<Array>>(array.geometry.regions());
      if (array.resize.compare_exchange_strong(resize, fresh.get())) return *fresh.release();
    }
    HEDDLE_MARK("packed/resize-joined");
    return *resize;
  }

  std::size_t first_child(std::size_t node) const { return 2 * node + (mix(seed_ + node) & 1U); }

  // Phase 1. A region is frozen as it is counted, so that all helpers get the same counts.
  std::size_t count(std::size_t node) {
    if (const std::uint64_t known = resize_.counts[node].load()) return known - 1;
    std::size_t elements = 0;
    if (node >= leaves_) {
      cells_.freeze(node - leaves_);
      for_each_element(node - leaves_, [&](std::size_t /*slot*/, Kind /*kind*/) { ++elements; });
    } else {
      const std::size_t child = first_child(node);
      elements = count(child);
      elements += count(child ^ 1U);
    }
    // Release: pairs with the load above. Who skips these regions must see them frozen.
    resize_.counts[node].store(elements + 1, std::memory_order_release);
    return elements;
  }

  // Phase 2. A large array for each helper could exhaust memory, so the others give the first one
  // a bounded time, in proportion to its task.
  Array* allocate(std::size_t elements) {
    const Geometry geometry = old_.geometry.resized_for(elements);
    std::size_t patience = resize_.allocating.exchange(true) ? geometry.capacity() / 64 : 0;
    Array* successor = nullptr;
    while ((successor = resize_.successor.load()) == nullptr && patience-- > 0) {
      std::this_thread::yield();
    }
    if (successor != nullptr) return successor;
    auto fresh = std::make_unique<Array>(geometry, old_.generation + 1);
    if (resize_.successor.compare_exchange_strong(successor, fresh.get())) return fresh.release();
    HEDDLE_MARK("packed/resize-array-discarded");
    return successor;
  }

  // Phase 3. `rank` is the number of elements to the left of the node.
  void copy(std::size_t node, std::size_t rank, Array& successor) {
    if (resize_.copied[node].load()) {
      if (node > 1) HEDDLE_MARK("packed/resize-copying-shared");
      return;
    }
    if (count(node) == 0) return;
    if (node >= leaves_) {
      cells_.copy_once(node - leaves_, [&] {
        for_each_element(node - leaves_, [&](std::size_t slot, Kind kind) {
          place<Cells>(successor, rank++, {kind, old_.cells[slot].key(), old_.cells[slot].value()});
        });
      });
    } else {
      const std::size_t first = first_child(node);
      const std::size_t on_the_left = count(2 * node);
      for (const std::size_t child : {first, first ^ 1U}) {
        copy(child, child == 2 * node ? rank : rank + on_the_left, successor);
      }
    }
    // Release: pairs with the load above. Who skips these regions must see their copies.
    resize_.copied[node].store(true, std::memory_order_release);
  }

  void for_each_element(std::size_t region, auto visit) const {
    const std::size_t end = old_.geometry.first_slot(region + 1);
    for (std::size_t slot = old_.geometry.first_slot(region); slot < end; ++slot) {
      if (const Kind kind = old_.state(slot).kind(); kind != Kind::empty) visit(slot, kind);
    }
  }

  Cells& cells_;
  Array& old_;
  const std::size_t leaves_;
  Resize<Array>& resize_;
  const std::uint64_t seed_;
};

}  // namespace heddle::structures::detail::packed
