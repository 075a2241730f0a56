// Search, insertion and promotion (section 3 and Figure 3).
#pragma once

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>
#include <stdexcept>
#include <tuple>

#include <heddle/structures/detail/epoch.hpp>
#include <heddle/structures/detail/mix.hpp>
#include <heddle/structures/exponential_btree/nodes.hpp>
#include <heddle/structures/marker.hpp>

namespace heddle::structures::detail::exponential {

// A key goes up from height h with probability 2^-(leaf_bits * alpha^h).
class Promotion {
 public:
  Promotion(double alpha, double leaf_bits, std::uint64_t seed)
      : alpha_(alpha), leaf_bits_(leaf_bits), seed_(seed) {
    if (!(alpha > 1 && alpha < 2)) throw std::invalid_argument("heddle: alpha must be in (1, 2)");
    if (!(leaf_bits >= 1 && leaf_bits <= 16)) {
      throw std::invalid_argument("heddle: leaf_bits must be from 1 to 16");
    }
  }

  // A key is inserted only once, so a seeded hash of it is as good as a coin.
  unsigned height_of(Ordinal key) const {
    const double draw = static_cast<double>(mix(key ^ seed_) >> 11U) + 1;  // In (0, 2^53].
    double bits_left = 53 - std::log2(draw);
    unsigned height = 0;
    double bits = leaf_bits_;
    while (bits <= bits_left) {
      bits_left -= bits;
      bits *= alpha_;
      ++height;
    }
    return height;
  }

 private:
  double alpha_;
  double leaf_bits_;
  std::uint64_t seed_;
};

class Tree {
 public:
  struct Local {};
  using Guard = EpochDomain<Local>::Guard;

  struct Found {
    Node* node;
    Body* body;
  };

  explicit Tree(std::size_t reclaim_threshold) : domain(reclaim_threshold) {
    root_ = new Node(Body::make_first(0), 0, /*is_first=*/true);
  }

  ~Tree() {
    for_each_node([](const Node* node) { delete node; });
  }

  // The node at `height` that covers `key`, with a body that did so when it was read. Lock-free.
  Found search(const Guard& /*guard*/, Ordinal key, unsigned height = 0) const {
    for (Node* node = root_.load();;) {
      Body* body = node->body.load();
      prefetch(body, 8 * cache_line);
      if (!body->covers(key)) {
        HEDDLE_MARK("exponential/search-goes-right");
        node = body->right.node;
      } else if (node->height > height) {
        node = Node::of(body->floor(key).payload);
      } else {
        return {node, body};
      }
    }
  }

  static bool holds(const Node& node, const Floor& floor, Ordinal key) {
    return floor.key == key && !(node.first && floor.slot == 0);
  }

  // Adds the key to the node that covers it, which is `node` or one to its right. Returns that
  // node, or null if the key was there.
  static Node* insert(Guard& guard, Node* node, Ordinal key, std::uint64_t payload) {
    const auto lock = lock_covering(node, key);
    Body* body = node->body.load();
    const Floor floor = body->floor(key);
    if (holds(*node, floor, key)) {
      HEDDLE_MARK("exponential/inserted-meanwhile");
      return nullptr;
    }
    if (const std::size_t size = body->size(); size == body->capacity()) {
      Body::Fresh larger = body->copy(0, size, 2 * size, body->right);
      larger->insert(floor.slot + 1, key, payload);
      replace_body(guard, *node, std::move(larger));
    } else {
      body->insert(floor.slot + 1, key, payload);
    }
    return node;
  }

  // Gives a key that is present, in `node` or to its right, a new payload if `replaces` agrees to
  // the old one. Returns that.
  static std::optional<std::uint64_t> overwrite(Node* node, Ordinal key, std::uint64_t payload,
                                                auto replaces) {
    const auto lock = lock_covering(node, key);
    Body* body = node->body.load();
    const Floor held = body->floor(key);
    if (!replaces(held.payload)) return std::nullopt;
    body->set_payload(held.slot, payload);
    return held.payload;
  }

  // Along the leaves, until `visit(key, payload)` returns false. Lock-free.
  void scan(const Guard& guard, Ordinal low, auto visit) const {
    const auto [leaf, first_body] = search(guard, low);
    const Body* body = first_body;
    std::size_t slot = std::max<std::size_t>(body->tree().search(low), leaf->first ? 1 : 0);
    for (; body->scan(slot, low, visit) && body->right.node != nullptr; slot = 0) {
      body = body->right.node->body.load();
    }
  }

  // Takes a key that this thread has put in `node` up to `height`.
  void promote(Guard& guard, Node* node, Ordinal key, unsigned height) {
    while (node->height < height) {
      const Node* sibling = split(guard, node, key);
      grow_above(node->height);
      node = insert(guard, search(guard, key, node->height + 1).node, key, sibling->as_payload());
    }
  }

  // Level by level from the root's, and from left to right. `visit` may destroy the node.
  void for_each_node(auto visit) const {
    for (const Node* first = root_.load(); first != nullptr;) {
      const Node* below = first->height > 0 ? Node::of(first->body.load()->payload(0)) : nullptr;
      for (const Node* node = first; node != nullptr;) {
        const Node* next = node->body.load()->right.node;
        visit(node);
        node = next;
      }
      first = below;
    }
  }

  EpochDomain<Local> domain;

 private:
  // Moves `node` right until it covers the key. One lock is held at a time (Theorem 1).
  static std::unique_lock<SpinLock> lock_covering(Node*& node, Ordinal key) {
    for (;;) {
      std::unique_lock lock(node->lock);
      const Body* body = node->body.load();
      if (body->covers(key)) return lock;
      HEDDLE_MARK("exponential/writer-goes-right");
      node = body->right.node;
    }
  }

  static void replace_body(Guard& guard, Node& node, Body::Fresh body) {
    guard.reserve();
    guard.retire(node.body.exchange(body.release()), Body::destroy);
  }

  // Gives the keys from `key` upwards to a new right sibling, and returns it. One store changes
  // the node's keys, right-key and right-link together.
  static Node* split(Guard& guard, Node* node, Ordinal key) {
    const auto lock = lock_covering(node, key);
    if (node->height > 0) HEDDLE_MARK("exponential/inner-node-splits");
    const Body& body = *node->body.load();
    const std::size_t slot = body.floor(key).slot;
    auto sibling = std::make_unique<Node>(
        body.copy(slot, body.size(), body.size() - slot, body.right), node->height, false);
    replace_body(guard, *node, body.copy(0, slot, slot, {sibling.get(), key}));
    return sibling.release();
  }

  // The root is the first node of the top level, and so the first child of a new one.
  void grow_above(unsigned height) {
    Node* root = root_.load();
    if (root->height > height) return;
    auto higher = std::make_unique<Node>(Body::make_first(root->as_payload()), height + 1, true);
    if (root_.compare_exchange_strong(root, higher.get())) {
      std::ignore = higher.release();
    } else {
      HEDDLE_MARK("exponential/root-grown-by-another");
    }
  }

  std::atomic<Node*> root_;
};

}  // namespace heddle::structures::detail::exponential
