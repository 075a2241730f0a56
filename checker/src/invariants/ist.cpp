// The rules that the plain and the adaptive tree share.
#include <heddle/checker/invariants/ist.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "ist_view.hpp"
#include "sketch.hpp"

namespace heddle::invariants {
namespace ist {
namespace {

std::vector<const Node*> inner_nodes_by_serial(const IstShape& shape) {
  std::vector<const Node*> nodes;
  nodes.reserve(shape.nodes.size() / 2);
  for (const Node& node : shape.nodes) {
    if (is_inner(node)) nodes.push_back(&node);
  }
  std::ranges::sort(nodes, {}, &Node::serial);
  return nodes;
}

// Invariant 1, for nodes.
Result check_no_shared_node(const View& tree) {
  const std::vector<const Node*> nodes = inner_nodes_by_serial(tree.shape);
  const auto twice = std::ranges::adjacent_find(nodes, {}, &Node::serial);
  if (twice == nodes.end()) return std::nullopt;
  return tree.violation("one-path", **twice, "two paths lead to it");
}

std::ptrdiff_t paths_to(const View& tree, std::uint64_t key) {
  std::ptrdiff_t paths = 0;
  for (const Node& node : tree.shape.nodes) {
    if (!is_inner(node)) paths += std::ranges::count(tree.keys(node), key);
  }
  return paths;
}

// Invariant 2. Covers are disjoint, so a second path to a key shows up here as well.
Result check_keys(const View& tree, const Node& node) {
  const Cover cover = tree[node].cover;
  const std::span<const std::uint64_t> keys = tree.keys(node);
  for (std::size_t i = 0; i < keys.size(); ++i) {
    const bool ascends = i == 0 || keys[i - 1] < keys[i];
    if (ascends && cover.holds(keys[i])) continue;
    const std::string key = tree.show(keys[i]);
    if (paths_to(tree, keys[i]) > 1) {
      return tree.violation("one-path", node, fmt::format("key {} is in the tree twice", key));
    }
    return tree.violation("cover", node,
                          ascends
                              ? fmt::format("it holds {}, but covers {}", key, tree.show(cover))
                              : fmt::format("it holds {} after {}", key, tree.show(keys[i - 1])));
  }
  if (!is_inner(node) && keys.size() > tree.shape.leaf_capacity) {
    return tree.violation("well-formed", node, "it has more keys than a leaf may");
  }
  return std::nullopt;
}

// Lemmas 3.5 and 3.8.
Result check_freezing(const View& tree, const Node& node) {
  if (node.started && !tree[node].below_rebuild) {
    return tree.violation("frozen", node, "its status is set, with no Rebuild above it");
  }
  if (!node.finished) return std::nullopt;
  for (const Node& child : tree.children(node)) {
    const bool counts_accesses = tree.adaptive() && child.key_count > 0;
    if (is_inner(child) ? !child.finished : counts_accesses && !child.started) {
      return tree.violation("frozen", child, "its parent is finished, and it is not");
    }
  }
  if (node.finished_weight != tree[node].weight) {
    return tree.violation("frozen", node,
                          fmt::format("it finished with a weight of {}, and now has {}",
                                      node.finished_weight, tree[node].weight));
  }
  return std::nullopt;
}

Result check_settled(const View& tree, const Node& node) {
  if (node.behind_rebuild || node.behind_dcss) {
    return tree.violation("no-descriptor", node,
                          node.behind_dcss ? "a DCSS is pending on it" : "a Rebuild points to it");
  }
  const double limit = tree.shape.rebuild_threshold * static_cast<double>(node.init_weight);
  const std::uint64_t spent = node.count + node.lost;
  if (is_inner(node) && static_cast<double>(spent - std::min(spent, node.put_off)) >= limit) {
    return tree.violation("no-rebuild-due", node,
                          fmt::format("it was built with a weight of {}, and has counted {}",
                                      node.init_weight, spent));
  }
  return std::nullopt;
}

// Lemma 3.6.
Result check_unlinked(const IstShape& shape) {
  for (const IstShape::Unlinked& node : shape.unlinked) {
    if (node.started) continue;
    return Violation{
        "end-of-life",
        fmt::format("inner node [{}, ...]", show_key(node.first_key, shape.signed_keys)),
        "its status is zero, and it is not reachable"};
  }
  return std::nullopt;
}

Result check_reachable(const IstShape& shape, bool at_rest) {
  if (Result broken = check_links(shape)) return broken;
  const View tree(shape);
  if (Result broken = check_no_shared_node(tree)) return broken;
  for (const Node& node : shape.nodes) {
    if (Result broken = check_keys(tree, node)) return broken;
    if (Result broken = at_rest ? check_settled(tree, node) : std::nullopt) return broken;
  }
  const auto check_balance = tree.adaptive() ? check_adaptive_node : check_plain_node;
  for (const Node& node : shape.nodes) {
    if (!is_inner(node)) continue;
    if (Result broken = check_freezing(tree, node)) return broken;
    if (Result broken = check_balance(tree, node, at_rest)) return broken;
  }
  return std::nullopt;
}

Result check(const IstShape& shape, bool at_rest) {
  if (Result broken = shape.nodes.empty() ? std::nullopt : check_reachable(shape, at_rest))
    return broken;
  return check_unlinked(shape);
}

// Covers follow from the inner nodes alone, and most steps leave those as they were.
bool same_inner_nodes(const IstShape& before, const IstShape& after) {
  const auto keys = [](const IstShape& shape, const Node& node) {
    return std::span(shape.keys).subspan(node.first_key, node.key_count);
  };
  const auto same = [&](const Node& x, const Node& y) {
    return x.kind == y.kind &&
           (!is_inner(x) || (x.serial == y.serial && x.first_child == y.first_child &&
                             std::ranges::equal(keys(before, x), keys(after, y))));
  };
  return before.alpha.has_value() == after.alpha.has_value() &&
         std::ranges::equal(before.nodes, after.nodes, same);
}

// Lemma 3.7.
Result check_covers_unchanged(const View& before, const View& after) {
  const std::vector<const Node*> earlier = inner_nodes_by_serial(before.shape);
  for (const Node& node : after.shape.nodes) {
    if (!is_inner(node)) continue;
    const auto found = std::ranges::lower_bound(earlier, node.serial, {}, &Node::serial);
    if (found == earlier.end() || (*found)->serial != node.serial) continue;
    if (before[**found].cover != after[node].cover) {
      return after.violation(
          "cover-stability", node,
          fmt::format("it covered {}, and now covers {}", before.show(before[**found].cover),
                      after.show(after[node].cover)));
    }
  }
  return std::nullopt;
}

}  // namespace
}  // namespace ist

Result check_always(const structures::IstShape& tree) {
  return ist::check(tree, /*at_rest=*/false);
}

Result check_at_rest(const structures::IstShape& tree) {
  return ist::check(tree, /*at_rest=*/true);
}

Result check_between(const structures::IstShape& before, const structures::IstShape& after) {
  if (Result broken = ist::check_links(before)) return broken;
  if (Result broken = ist::check_links(after)) return broken;
  if (ist::same_inner_nodes(before, after)) return std::nullopt;
  return ist::check_covers_unchanged(ist::View(before), ist::View(after));
}

}  // namespace heddle::invariants
