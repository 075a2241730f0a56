// An exponential B-tree as plain data.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <type_traits>
#include <utility>
#include <vector>

#include <heddle/structures/detail/word_value.hpp>
#include <heddle/structures/exponential_btree/tree.hpp>

namespace heddle::structures {

// Keys appear as unsigned numbers in the same order: a signed key has 2^63 added.
struct ExponentialShape {
  struct Slot {
    std::uint64_t key = 0;      // Slot 0 of a level's first node stands for minus infinity.
    std::uint64_t in_tree = 0;  // What the node's search tree has for it, from slot 1 on.
    std::uintptr_t child = 0;   // The `identity` of a node, above the leaves.
  };

  struct Node {
    std::uintptr_t identity = 0;
    unsigned height = 0;
    std::size_t first_slot = 0;  // Within `slots`.
    std::size_t size = 0;
    std::optional<std::uint64_t> right_key;  // Set if it has a right-link, to the next node here.
    bool locked = false;
    bool tree_beyond_size = false;  // Its search tree has a key for a vacant slot.
  };

  std::vector<Node> nodes;  // Level by level from the root's, and from left to right.
  std::vector<Slot> slots;
  bool signed_keys = false;
};

template <class Key, class Value>
struct ExponentialSnapshot : ExponentialShape {
  std::vector<std::pair<Key, Value>> entries;  // From left to right.
};

namespace detail::exponential {

inline void copy_node(const Node& node, const Body& body, ExponentialShape& out) {
  const std::size_t size = body.size();
  ExponentialShape::Node copy{node.as_payload(), node.height, out.slots.size(), size, std::nullopt};
  if (body.right.node != nullptr) copy.right_key = body.right.key;
  copy.locked = node.lock.is_held();
  for (std::size_t slot = 0; slot < size; ++slot) {
    out.slots.push_back({body.key(slot), slot > 0 ? body.tree().get(slot) : 0,
                         node.height > 0 ? body.payload(slot) : 0});
  }
  for (std::size_t slot = size; slot < body.capacity(); ++slot) {
    if (body.tree().get(slot) != VebTree::unset) copy.tree_beyond_size = true;
  }
  out.nodes.push_back(copy);
}

template <class Key, class Value>
ExponentialSnapshot<Key, Value> snapshot(const Tree& tree) {
  constexpr std::size_t typical_keys = 16;
  ExponentialSnapshot<Key, Value> out;
  out.signed_keys = std::is_signed_v<Key>;
  out.nodes.reserve(typical_keys);
  out.slots.reserve(2 * typical_keys);
  out.entries.reserve(typical_keys);
  tree.for_each_node([&](const Node* node) {
    const Body& body = *node->body.load();
    copy_node(*node, body, out);
    const std::size_t size = node->height == 0 ? body.size() : 0;
    for (std::size_t slot = node->first ? 1 : 0; slot < size; ++slot) {
      const Ordinal key = body.key(slot);
      if (slot + 1 < size && body.key(slot + 1) == key) continue;  // In mid-shift.
      out.entries.emplace_back(Ordinals<Key>::key(key), WordValue<Value>::get(body.payload(slot)));
    }
  });
  return out;
}

}  // namespace detail::exponential
}  // namespace heddle::structures
