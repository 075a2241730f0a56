// The balance of the adaptive interpolation search tree (thesis, sections 2.2 and 2.2.1).
#include <fmt/core.h>

#include <cmath>

#include "ist_view.hpp"

namespace heddle::invariants::ist {
namespace {

Result check_id_table(const View& tree, const Node& node) {
  const std::span<const std::uint64_t> keys = tree.keys(node);
  const auto cell_of = [&](std::uint64_t key) { return (key - keys.front()) >> node.id_shift; };
  if (node.id_shift >= 64 || cell_of(keys.back()) >= keys.size()) {
    return tree.violation("id-table", node, "its cells do not span its representatives");
  }
  std::size_t before = 0;
  for (std::size_t cell = 0; cell <= keys.size(); ++cell) {
    while (before < keys.size() && cell_of(keys[before]) < cell) ++before;
    const std::uint32_t entry = tree.shape.ids[node.first_id + cell];
    if (entry == before) continue;
    return tree.violation("id-table", node,
                          fmt::format("ID[{}] is {}, but {} representatives lie before that cell",
                                      cell, entry, before));
  }
  return std::nullopt;
}

Result check_representatives(const View& tree, const Node& node) {
  constexpr double rounding = 1e-9;
  const auto weight = static_cast<double>(node.init_weight);
  const double bound =
      tree.shape.alpha == 0.5 ? std::sqrt(weight) : std::pow(weight, *tree.shape.alpha);
  if (static_cast<double>(node.key_count) > bound * (1 + rounding)) {
    return tree.violation("representatives", node,
                          fmt::format("it has {}, where {} accesses allow {}", node.key_count,
                                      node.init_weight, std::floor(bound)));
  }
  for (std::size_t index = 1; index < node.degree; index += 2) {
    const Node& own = tree.children(node)[index];
    if (is_inner(own)) return tree.violation("representatives", own, "it should be a leaf");
  }
  return std::nullopt;
}

Result check_weights(const View& tree, const Node& node) {
  if (node.init_weight + node.count == tree[node].weight + node.lost) return std::nullopt;
  return tree.violation("weights", node,
                        fmt::format("{} accesses, {} gained and {} lost, but its keys have {}",
                                    node.init_weight, node.count, node.lost, tree[node].weight));
}

// Each representative is the first key to bring the accesses since the last one to m^(1 - alpha).
Result check_ideal(const View& tree, const Node& node) {
  const auto gap = static_cast<std::uint64_t>(
      std::ceil(std::pow(static_cast<double>(node.init_weight), 1 - *tree.shape.alpha)));
  const std::span<const Node> children = tree.children(node);
  for (std::size_t index = 0; index < children.size(); index += 2) {
    const std::uint64_t subtree = tree[children[index]].weight;
    const bool is_last = index + 1 == children.size();
    if (subtree < gap && (is_last || subtree + tree[children[index + 1]].weight >= gap)) continue;
    return tree.violation(
        "ideal", node,
        fmt::format("it is unchanged, but subtree {} does not end at {} accesses", index / 2, gap));
  }
  return std::nullopt;
}

}  // namespace

Result check_adaptive_node(const View& tree, const Node& node, bool at_rest) {
  if (Result broken = check_id_table(tree, node)) return broken;
  if (Result broken = check_representatives(tree, node)) return broken;
  if (!at_rest) return std::nullopt;
  if (Result broken = check_weights(tree, node)) return broken;
  return node.count == 0 ? check_ideal(tree, node) : std::nullopt;
}

}  // namespace heddle::invariants::ist
