// The ravl tree, the exponential tree and the packed array. The interpolation search trees are
// drawn from their View, which knows the covers.
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <unordered_map>

#include "drawings.hpp"
#include "sketch.hpp"

namespace heddle::invariants {

using structures::ExponentialShape;
using structures::PackedShape;

template <class Key>
Drawing draw(const structures::RavlShape<Key>& tree, std::size_t offender) {
  Drawing drawing{Drawing::Layout::tree, "Keys, with their ranks. Edges have rank differences."};
  for (std::size_t index = 0; index < tree.nodes.size(); ++index) {
    const auto& node = tree.nodes[index];
    drawing.nodes.push_back({.label = std::to_string(node.key),
                             .note = fmt::format("rank {}", node.rank),
                             .offending = index == offender,
                             .removed = node.finalized});
    for (const std::size_t child : {node.left, node.right}) {
      if (child == 0 || child >= tree.nodes.size()) continue;
      drawing.edges.push_back({index, child, std::to_string(node.rank - tree.nodes[child].rank)});
    }
  }
  return cropped(std::move(drawing));
}
template Drawing draw(const structures::RavlShape<std::int64_t>&, std::size_t);
template Drawing draw(const structures::RavlShape<std::uint64_t>&, std::size_t);

Drawing draw(const ExponentialShape& tree, std::size_t offender) {
  constexpr std::size_t keys_shown = 6;
  Drawing drawing{Drawing::Layout::levels, "Each node's keys, with its right-key below."};
  const unsigned top = tree.nodes.front().height;
  for (unsigned row = 0; row <= top; ++row)
    drawing.rows.push_back(fmt::format("height {}", top - row));

  // A node stands above the leaf that starts with the same key.
  std::vector<std::uint64_t> leaf_keys;
  std::unordered_map<std::uintptr_t, std::size_t> index_of;
  for (std::size_t index = 0; index < tree.nodes.size(); ++index) {
    const ExponentialShape::Node& node = tree.nodes[index];
    const bool first = index == 0 || tree.nodes[index - 1].height != node.height;
    if (node.height == 0 && !first) leaf_keys.push_back(tree.slots[node.first_slot].key);
    index_of[node.identity] = index;
  }
  std::ranges::sort(leaf_keys);

  for (std::size_t index = 0; index < tree.nodes.size(); ++index) {
    const ExponentialShape::Node& node = tree.nodes[index];
    const bool first = index == 0 || tree.nodes[index - 1].height != node.height;
    Drawing::Node box{
        .label = "", .row = top - std::min(node.height, top), .offending = index == offender};
    for (std::size_t i = 0; i < node.size; ++i) {
      const ExponentialShape::Slot& slot = tree.slots[node.first_slot + i];
      if (i < keys_shown)
        box.label += first && i == 0 ? "min " : show_key(slot.key, tree.signed_keys) + " ";
      if (i == keys_shown) box.label += "... ";
      if (index_of.contains(slot.child)) drawing.edges.push_back({index, index_of[slot.child]});
    }
    box.label.pop_back();
    if (!first) {
      const auto after = std::ranges::upper_bound(leaf_keys, tree.slots[node.first_slot].key);
      box.column = std::max(static_cast<std::size_t>(after - leaf_keys.begin()),
                            drawing.nodes.back().column + 1);
      drawing.edges.push_back({index - 1, index});
    }
    if (node.right_key) box.note = "< " + show_key(*node.right_key, tree.signed_keys);
    drawing.nodes.push_back(std::move(box));
  }
  return cropped(std::move(drawing));
}

Drawing draw(const PackedShape& tree, std::size_t slot, bool is_separator) {
  constexpr std::size_t reach = 64;
  constexpr std::array markers{"", "move", "insert", "publish", "assign"};
  Drawing drawing{Drawing::Layout::array,
                  "The array, under the key from which the index sends searches to each region.",
                  {"index", "slots"}};
  const std::size_t first = slot - std::min(slot, reach);
  const std::size_t end = std::min(tree.capacity, slot + reach);
  for (std::size_t at = first; at < end; ++at) {
    drawing.nodes.push_back(
        {.label = "", .row = 1, .column = at, .offending = at == slot && !is_separator});
  }
  for (const PackedShape::Element& element : tree.elements) {
    if (element.slot < first || element.slot >= end) continue;
    Drawing::Node& cell = drawing.nodes[element.slot - first];
    cell.label = element.kind == PackedShape::Kind::key   ? show_key(element.key, tree.signed_keys)
                 : element.kind == PackedShape::Kind::low ? "low"
                                                          : "high";
    cell.note = element.locked ? "locked" : markers[static_cast<std::size_t>(element.marker)];
    cell.removed = element.departed;
  }
  const std::size_t region_size = tree.capacity / tree.separators.size();
  for (std::size_t region = first / region_size + 1; region * region_size < end; ++region) {
    const std::uint64_t key = tree.separators[region];
    drawing.nodes.push_back(
        {.label = key == ~std::uint64_t{0} ? "none" : show_key(key, tree.signed_keys),
         .column = region * region_size,
         .offending = is_separator && region * region_size == slot});
  }
  return cropped(std::move(drawing));
}

}  // namespace heddle::invariants
