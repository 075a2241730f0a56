#include <heddle/checker/invariants/ravl.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "drawings.hpp"

namespace heddle::invariants {
namespace {

using structures::RavlShape;

bool is_leaf(const auto& node) { return node.left == 0 && node.right == 0; }

template <class Key>
class Checker {
  using Shape = RavlShape<Key>;
  using Node = typename Shape::Node;

  // What a node's ancestors require of it.
  struct Place {
    const Node* parent = nullptr;
    const Node* sibling = nullptr;
    const Node* low = nullptr;   // Its key is no less than this one's,
    const Node* high = nullptr;  // and less than this one's.
    std::uint64_t depth = 0;
    std::uint64_t violations = 0;  // 0-children among its ancestors.
  };

 public:
  Checker(const Shape& tree, RavlInserts inserts, bool at_rest)
      : tree_(tree), inserts_(inserts), at_rest_(at_rest) {
    const double m = static_cast<double>(std::max<std::uint64_t>(inserts.succeeded, 1));
    max_rank_ = static_cast<std::uint64_t>(std::log(2 * m) / std::log(std::numbers::phi));
    // A lazy insert may, besides adding a violation, lift a tolerated one onto another path.
    const std::uint64_t tolerated = tree.tolerated_violations;
    max_depth_ = max_rank_ + tolerated + (tolerated == 0 ? 1 : 2) * inserts.running;
  }

  Result run() const {
    if (tree_.nodes.empty()) return std::nullopt;
    if (Result broken = check_links()) return broken;
    if (Result broken = check_subtree(tree_.nodes[0], {})) return broken;
    const Node& root = tree_.nodes[0];
    if (static_cast<std::uint64_t>(root.rank) > max_rank_) {
      return violation("height", root,
                       fmt::format("{} inserts allow the root a rank of at most {}",
                                   inserts_.succeeded, max_rank_));
    }
    return std::nullopt;
  }

 private:
  Violation violation(const char* rule, const Node& node, std::string detail) const {
    const char* kind = is_leaf(node) && !node.closes_cycle ? "leaf" : "internal node";
    return {rule, fmt::format("{} {} (rank {})", kind, node.key, node.rank), std::move(detail),
            draw(tree_, static_cast<std::size_t>(&node - tree_.nodes.data()))};
  }

  Result check_links() const {
    for (std::size_t index = 0; index < tree_.nodes.size(); ++index) {
      const Node& node = tree_.nodes[index];
      if (node.closes_cycle) return violation("external-tree", node, "it is its own ancestor");
      if (is_leaf(node)) continue;
      if (std::min(node.left, node.right) <= index ||
          std::max(node.left, node.right) >= tree_.nodes.size()) {
        return violation("external-tree", node, "it does not have two children below it");
      }
    }
    return std::nullopt;
  }

  Result check_subtree(const Node& node, Place place) const {
    if (Result broken = check_order(node, place)) return broken;
    if (Result broken = check_rank(node, place)) return broken;
    if (place.parent != nullptr && place.parent->rank == node.rank) ++place.violations;
    if (at_rest_) {
      if (Result broken = check_settled(node, place)) return broken;
    }
    if (place.depth > max_depth_) {
      return violation(
          "height", node,
          fmt::format("it is at depth {}, but {} inserts, {} of them running, allow {}",
                      place.depth, inserts_.succeeded, inserts_.running, max_depth_));
    }
    if (is_leaf(node)) return std::nullopt;

    const Node& left = tree_.nodes[node.left];
    const Node& right = tree_.nodes[node.right];
    const std::uint64_t depth = place.depth + 1;
    if (Result broken =
            check_subtree(left, {&node, &right, place.low, &node, depth, place.violations})) {
      return broken;
    }
    return check_subtree(right, {&node, &left, &node, place.high, depth, place.violations});
  }

  Result check_order(const Node& node, const Place& place) const {
    if (place.low != nullptr && node.key < place.low->key) {
      return violation("search-order", node, fmt::format("it is right of {}", place.low->key));
    }
    if (place.high != nullptr && node.key >= place.high->key) {
      return violation("search-order", node, fmt::format("it is left of {}", place.high->key));
    }
    return std::nullopt;
  }

  Result check_rank(const Node& node, const Place& place) const {
    if (is_leaf(node) && node.rank != 0) return violation("leaf-rank", node, "its rank is not 0");
    if (node.rank > 0 && tree_.nodes[node.left].rank == node.rank &&
        tree_.nodes[node.right].rank == node.rank) {
      return violation("no-0-0-node", node, "both its children have its rank");
    }
    if (place.parent == nullptr) return std::nullopt;
    if (node.rank > place.parent->rank) {
      return violation("rank-difference", node,
                       fmt::format("its parent has rank {}", place.parent->rank));
    }
    const bool has_zero_child = !is_leaf(node) && (tree_.nodes[node.left].rank == node.rank ||
                                                   tree_.nodes[node.right].rank == node.rank);
    const int sibling_difference = place.parent->rank - place.sibling->rank;
    if (node.rank == place.parent->rank && has_zero_child && sibling_difference > 1) {
      return violation("lemma-3", node,
                       fmt::format("it is a 0-child with a 0-child, and its parent is a 0,{}-node",
                                   sibling_difference));
    }
    return std::nullopt;
  }

  Result check_settled(const Node& node, const Place& place) const {
    if (node.finalized) return violation("not-finalized", node, "it is marked for removal");
    if (place.violations <= tree_.tolerated_violations) return std::nullopt;
    if (tree_.tolerated_violations == 0) {
      return violation("no-0-child", node, "it has the rank of its parent");
    }
    return violation("tolerated-violations", node,
                     fmt::format("it is 0-child number {} on its path, where {} are tolerated",
                                 place.violations, tree_.tolerated_violations));
  }

  const Shape& tree_;
  RavlInserts inserts_;
  bool at_rest_;
  std::uint64_t max_rank_;
  std::uint64_t max_depth_;
};

}  // namespace

Result check_always(const RavlShape<std::int64_t>& tree, RavlInserts inserts) {
  return Checker<std::int64_t>(tree, inserts, /*at_rest=*/false).run();
}

Result check_always(const RavlShape<std::uint64_t>& tree, RavlInserts inserts) {
  return Checker<std::uint64_t>(tree, inserts, /*at_rest=*/false).run();
}

Result check_at_rest(const RavlShape<std::int64_t>& tree, std::uint64_t successful_inserts) {
  return Checker<std::int64_t>(tree, {successful_inserts, 0}, /*at_rest=*/true).run();
}

Result check_at_rest(const RavlShape<std::uint64_t>& tree, std::uint64_t successful_inserts) {
  return Checker<std::uint64_t>(tree, {successful_inserts, 0}, /*at_rest=*/true).run();
}

}  // namespace heddle::invariants
