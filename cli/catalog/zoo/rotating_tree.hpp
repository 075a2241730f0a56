// A search tree whose readers take no lock while a writer rotates it. They validate hand over hand,
// as in Bronson, Casper, Chafi and Olukotun's "A Practical Concurrent Binary Search Tree" (2010): a
// node's version is odd while a rotation takes it down, and so narrows the keys below it.
//
// Broken: a reader does not read the link again once it has the child's version. A rotation between
// the two goes unnoticed, and the search ends in the wrong subtree.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <mutex>
#include <utility>

#include "catalog/zoo/node_pool.hpp"
#include "catalog/zoo/specimen.hpp"

namespace heddle::catalog {

template <Build kBuild>
class RotatingTree {
 public:
  bool insert(std::int64_t key) {
    const std::lock_guard lock(writer_);
    Link* grandparent = nullptr;
    Link* parent = nullptr;
    Link* link = &root_;
    for (Node* node = *link; node != nullptr; node = *link) {
      if (node->key == key) return !node->present.exchange(true);
      grandparent = std::exchange(parent, link);
      link = &node->towards(key);
    }
    *link = nodes_.make(key);
    if (grandparent != nullptr) rotate(*grandparent, key);
    return true;
  }

  bool erase(std::int64_t key) {
    Node* const node = search(key);
    return node != nullptr && node->present.exchange(false);
  }

  bool contains(std::int64_t key) {
    Node* const node = search(key);
    return node != nullptr && node->present;
  }

 private:
  struct Node;
  using Link = std::atomic<Node*>;

  struct Node {
    std::int64_t key;
    std::array<Link, 2> children{};
    std::atomic<bool> present = true;
    std::atomic<unsigned> version = 0;

    Link& towards(std::int64_t other) { return children[other > key ? 1 : 0]; }
  };

  // Lifts the child on `key`'s side above the node at `link`.
  static void rotate(Link& link, std::int64_t key) {
    Node* const down = link;
    Node* const up = down->towards(key);
    ++down->version;
    down->towards(key) = up->towards(down->key).load();
    up->towards(down->key) = down;
    link = up;
    ++down->version;
  }

  Node* search(std::int64_t key) {
    for (;;) {
      Node* node = nullptr;
      unsigned version = 0;
      const auto unmoved = [&] { return node == nullptr || node->version == version; };
      for (Link* link = &root_;; link = &node->towards(key)) {
        Node* const child = *link;
        if (child == nullptr && !unmoved()) break;
        if (child == nullptr || child->key == key) return child;
        const unsigned seen = child->version;
        if (seen % 2 == 1 || (kBuild == Build::sound && *link != child) || !unmoved()) break;
        node = child;
        version = seen;
      }
    }
  }

  Link root_ = nullptr;
  std::mutex writer_;
  NodePool<Node> nodes_;
};

}  // namespace heddle::catalog
