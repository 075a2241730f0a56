// The balance of the plain interpolation search tree.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "ist_view.hpp"

namespace heddle::invariants::ist {
namespace {

// Lemma 4.1, with no thread running: a child has at most R + 1/4 of its parent's keys, which is
// half for the paper's R. That step needs 16 keys or more, and the last few add three levels.
Result check_depth(const View& tree, const Node& node) {
  if (tree.shape.rebuild_threshold > 0.5) return std::nullopt;
  const auto keys = static_cast<double>(tree.shape.nodes[0].init_weight);
  const double bound = std::log(keys) / -std::log(tree.shape.rebuild_threshold + 0.25) + 3;
  if (static_cast<double>(tree[node].depth + 1) <= bound) return std::nullopt;
  return tree.violation("depth", node,
                        fmt::format("a root built with {} keys allows {} levels of inner nodes",
                                    keys, std::floor(bound)));
}

// Each update since the node was built added or removed one key, and was counted.
Result check_count(const View& tree, const Node& node) {
  const auto [low, high] = std::minmax(node.init_weight, tree[node].weight);
  if (high - low <= node.count && (high - low) % 2 == node.count % 2) return std::nullopt;
  return tree.violation("count", node,
                        fmt::format("{} updates cannot have made {} keys of {}", node.count,
                                    tree[node].weight, node.init_weight));
}

Result check_even_children(const View& tree, const Node& node) {
  const std::uint64_t share = node.init_weight / node.degree;
  for (const Node& child : tree.children(node)) {
    if (tree[child].weight == share || tree[child].weight == share + 1) continue;
    return tree.violation("ideal", child,
                          fmt::format("it has {} keys, where its unchanged parent gives {} or {}",
                                      tree[child].weight, share, share + 1));
  }
  return std::nullopt;
}

}  // namespace

Result check_plain_node(const View& tree, const Node& node, bool at_rest) {
  if (Result broken = at_rest ? check_depth(tree, node) : std::nullopt) return broken;
  const auto root = static_cast<std::size_t>(std::sqrt(static_cast<double>(node.init_weight)));
  if (node.degree != std::max<std::size_t>(root, 2) ||
      node.init_weight <= tree.shape.leaf_capacity) {
    return tree.violation(
        "ideal", node,
        fmt::format("it was built with {} children for {} keys", node.degree, node.init_weight));
  }
  if (!at_rest) return std::nullopt;
  if (Result broken = check_count(tree, node)) return broken;
  return node.count == 0 ? check_even_children(tree, node) : std::nullopt;
}

}  // namespace heddle::invariants::ist
