// The lazy list of Heller, Herlihy, Luchangco, Moir, Scherer and Shavit (2005). An update searches
// with no lock, locks the two nodes that it found, and validates that they are still neighbours.
//
// Broken: it does not check that the first node is still in the list.
#pragma once

#include <atomic>
#include <cstdint>
#include <limits>
#include <mutex>
#include <utility>

#include "catalog/zoo/node_pool.hpp"
#include "catalog/zoo/specimen.hpp"

namespace heddle::catalog {

template <Build kBuild>
class LazyList {
 public:
  bool insert(std::int64_t key) {
    return update(key, [&](Node& before, Node& node) {
      if (node.key != key) before.next = nodes_.make(key, &node);
      return node.key != key;
    });
  }

  bool erase(std::int64_t key) {
    return update(key, [&](Node& before, Node& node) {
      if (node.key != key) return false;
      node.marked = true;
      before.next = node.next.load();
      return true;
    });
  }

  bool contains(std::int64_t key) {
    const Node* const node = search(key).second;
    return node->key == key && !node->marked;
  }

 private:
  struct Node {
    std::int64_t key;
    std::atomic<Node*> next;
    std::atomic<bool> marked = false;
    std::mutex mutex{};
  };

  std::pair<Node*, Node*> search(std::int64_t key) {
    Node* before = &head_;
    Node* node = before->next;
    while (node->key < key) before = std::exchange(node, node->next);
    return {before, node};
  }

  template <class Change>
  bool update(std::int64_t key, Change change) {
    for (;;) {
      const auto [before, node] = search(key);
      const std::lock_guard first(before->mutex);
      const std::lock_guard second(node->mutex);
      const bool linked = kBuild == Build::broken || !before->marked;
      if (linked && before->next == node) return change(*before, *node);
    }
  }

  Node tail_{std::numeric_limits<std::int64_t>::max(), nullptr};
  Node head_{std::numeric_limits<std::int64_t>::min(), &tail_};
  NodePool<Node> nodes_;
};

}  // namespace heddle::catalog
