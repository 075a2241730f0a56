#include <heddle/checker/invariants/exponential_btree.hpp>

#include <fmt/core.h>

#include <span>

#include "drawings.hpp"
#include "sketch.hpp"

namespace heddle::invariants {
namespace {

using Shape = structures::ExponentialShape;
using Node = Shape::Node;
using Slot = Shape::Slot;

class Checker {
 public:
  Checker(const Shape& tree, bool at_rest) : tree_(tree), at_rest_(at_rest) {}

  Result run() const {
    for (const Node& node : tree_.nodes) {
      if (node.size == 0 || node.first_slot + node.size > tree_.slots.size()) {
        return Violation{"well-formed", "a node", "its slots are missing"};
      }
    }
    for (const Node& node : tree_.nodes) {
      if (Result broken = check_order(node)) return broken;
      if (Result broken = check_right_key(node)) return broken;
      if (Result broken = check_search_tree(node)) return broken;
      if (at_rest_ && node.locked) return violation("settled", node, "it is locked");
    }
    for (const Node& node : tree_.nodes) {
      if (Result broken = is_first(node) && node.height > 0 ? check_separators(node) : Result()) {
        return broken;
      }
    }
    const Node* beside_root = tree_.nodes.empty() ? nullptr : right_of(tree_.nodes.front());
    return at_rest_ && beside_root != nullptr ? unposted(*beside_root) : Result();
  }

 private:
  std::span<const Slot> slots(const Node& node) const {
    return std::span(tree_.slots).subspan(node.first_slot, node.size);
  }
  std::string show(std::uint64_t key) const { return show_key(key, tree_.signed_keys); }

  bool is_first(const Node& node) const {
    return &node == tree_.nodes.data() || (&node - 1)->height != node.height;
  }
  const Node* after(const Node& node) const {
    return &node == &tree_.nodes.back() ? nullptr : &node + 1;
  }
  const Node* right_of(const Node& node) const {
    return after(node) != nullptr && !is_first(*after(node)) ? after(node) : nullptr;
  }

  Violation violation(const char* rule, const Node& node, std::string detail) const {
    return {rule,
            fmt::format("the node from {} at height {}",
                        is_first(node) ? "min" : show(slots(node)[0].key), node.height),
            std::move(detail), draw(tree_, static_cast<std::size_t>(&node - tree_.nodes.data()))};
  }

  // A shift in progress has one key twice.
  Result check_order(const Node& node) const {
    const std::span<const Slot> own = slots(node);
    bool may_repeat = node.locked && !at_rest_;
    for (std::size_t i = is_first(node) ? 2 : 1; i < own.size(); ++i) {
      if (own[i - 1].key < own[i].key) continue;
      if (own[i - 1].key == own[i].key && std::exchange(may_repeat, false)) continue;
      return violation("order", node,
                       fmt::format("it holds {} after {}", show(own[i].key), show(own[i - 1].key)));
    }
    const bool has_keys = own.size() > 1 || !is_first(node);
    if (const Node* right = right_of(node);
        right && has_keys && own.back().key >= slots(*right)[0].key) {
      return violation("order", node,
                       fmt::format("it holds {}, and the next node starts at {}",
                                   show(own.back().key), show(slots(*right)[0].key)));
    }
    return std::nullopt;
  }

  Result check_right_key(const Node& node) const {
    const Node* right = right_of(node);
    if (right == nullptr ? !node.right_key : node.right_key == slots(*right)[0].key) {
      return std::nullopt;
    }
    return violation("right-key", node, "its right-key is not the first key of the next node");
  }

  // While the node is rewritten its search tree may be behind, and lead too far left.
  Result check_search_tree(const Node& node) const {
    if (node.tree_beyond_size) return violation("search-tree", node, "it leads to a vacant slot");
    for (const Slot& slot : slots(node).subspan(1)) {
      if (slot.in_tree == slot.key || (node.locked && slot.in_tree > slot.key)) continue;
      return violation(
          "search-tree", node,
          fmt::format("it has {} for the slot of {}", show(slot.in_tree), show(slot.key)));
    }
    return std::nullopt;
  }

  // Walks a level and the one below together. A new node is posted in its parent some time after
  // the split, and a slot in mid-shift may already have its neighbour's child.
  Result check_separators(const Node& first) const {
    const Node* child = &first;
    while (child != nullptr && child->height >= first.height) child = after(*child);
    for (const Node* node = &first; node != nullptr; node = right_of(*node)) {
      const std::span<const Slot> own = slots(*node);
      for (std::size_t i = 0; i < own.size(); ++i) {
        const bool is_min = node == &first && i == 0;
        if (!is_min && i + 1 < own.size() && own[i + 1].key == own[i].key) continue;
        for (; !is_min && child != nullptr && child->identity != own[i].child;
             child = right_of(*child)) {
          if (at_rest_ && slots(*child)[0].key < own[i].key) return unposted(*child);
        }
        if (child == nullptr || child->identity != own[i].child ||
            (!is_min && slots(*child)[0].key != own[i].key)) {
          return violation("separators", *node,
                           fmt::format("the child of {} does not start with that key",
                                       is_min ? "min" : show(own[i].key)));
        }
        child = right_of(*child);
      }
    }
    if (at_rest_ && child != nullptr) return unposted(*child);
    return std::nullopt;
  }

  Violation unposted(const Node& node) const {
    return violation("posted", node, "no separator leads to it");
  }

  const Shape& tree_;
  const bool at_rest_;
};

}  // namespace

Result check_always(const Shape& tree) { return Checker(tree, /*at_rest=*/false).run(); }

Result check_at_rest(const Shape& tree) { return Checker(tree, /*at_rest=*/true).run(); }

}  // namespace heddle::invariants
