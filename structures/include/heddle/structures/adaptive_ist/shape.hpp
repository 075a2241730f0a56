// The shape of the adaptive tree (thesis, section 2.2): an internal tree, whose representatives
// are chosen by their accesses and found through an ID table.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include <heddle/structures/ist/nodes.hpp>

namespace heddle::structures::detail::ist {

// A node's keys are the thesis's REP. With k of them it has 2k + 1 child words:
//
//     T[0]  REP[0]  T[1]  REP[1]  ...  REP[k - 1]  T[k]
//
// The word of a representative covers that key alone. It holds a leaf with the value and AC, or an
// empty one while the key is deleted. So one DCSS updates, and one status freezes, subtrees and
// representatives alike. See ist/tree.hpp for what a shape provides.
struct WeightedShape {
  static constexpr bool weighted = true;

  // Section 2.2.1: the next representative is the first key that brings the accesses since the
  // last one to m^(1 - alpha).
  struct Splitter {
    std::uint64_t next(std::uint64_t weight_so_far) const { return weight_so_far + gap; }

    std::uint64_t gap;
  };

  Splitter splitter(std::uint64_t weight) const {
    const double gap = std::ceil(std::pow(static_cast<double>(weight), 1 - alpha));
    return {std::min(static_cast<std::uint64_t>(gap), weight)};
  }

  // The k cells of the ID table have equal widths, and together span the representatives. ID[c],
  // for c up to and including k, is the number of representatives before cell c.
  static Inner* make_inner(std::span<const Ordinal> keys) {
    const std::size_t k = keys.size();
    Inner* node = Inner::make(keys, 2 * k + 1, k + 1);
    node->id_shift = static_cast<unsigned>(std::bit_width((keys.back() - keys.front()) / k));
    std::uint32_t before = 0;
    for (std::size_t cell = 0; cell <= k; ++cell) {
      while (before < k && cell_of(*node, keys[before]) < cell) ++before;
      node->ids()[cell] = before;
    }
    return node;
  }

  static std::size_t route(const Inner& node, Ordinal key) {
    if (key < node.first_key) return 0;
    const std::uint64_t cell = cell_of(node, key);
    if (cell >= node.key_count) return node.degree - 1;
    const Ordinal* keys = node.keys().data();
    prefetch(keys + cell);  // On smooth keys, that is near.
    prefetch(&node.children()[2 * cell]);
    const Ordinal* end = keys + node.ids()[cell + 1];
    const Ordinal* found = std::lower_bound(keys + node.ids()[cell], end, key);
    return 2 * static_cast<std::size_t>(found - keys) + (found != end && *found == key ? 1 : 0);
  }

  static std::optional<Cover> cover(const Inner& node, std::size_t index) {
    const std::span<const Ordinal> keys = node.keys();
    const std::size_t next = index / 2;
    if (index % 2 == 1) return Cover{keys[next], keys[next]};
    Cover cover;
    if (next > 0) {
      if (keys[next - 1] == cover.last) return std::nullopt;
      cover.first = keys[next - 1] + 1;
    }
    if (next < keys.size()) {
      if (keys[next] == cover.first) return std::nullopt;
      cover.last = keys[next] - 1;
    }
    return cover;
  }

  static bool is_representative(Position at) {
    return (at.word - at.parent->children().data()) % 2 == 1;
  }

  static std::uint64_t cell_of(const Inner& node, Ordinal key) {
    return (key - node.first_key) >> node.id_shift;
  }

  double alpha;
  std::uint64_t sample_period = 1;  // See hits.hpp.
  std::uint64_t seed = 0;
};

}  // namespace heddle::structures::detail::ist
