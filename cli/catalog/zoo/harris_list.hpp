// Harris's sorted list ("A Pragmatic Implementation of Non-Blocking Linked-Lists", 2001). An erase
// first marks its node's link, so that nothing can be inserted behind it, and then unlinks it.
//
// Broken: no mark. An insert behind a node that is being unlinked is lost.
#pragma once

#include <atomic>
#include <cstdint>

#include "catalog/zoo/node_pool.hpp"
#include "catalog/zoo/specimen.hpp"

namespace heddle::catalog {

template <Build kBuild>
class HarrisList {
 public:
  bool insert(std::int64_t key) {
    for (;;) {
      auto [link, node] = search(key);
      if (node != 0 && at(node).key == key) return false;
      const auto added = reinterpret_cast<Link>(nodes_.make(key, node));
      if (link->compare_exchange_strong(node, added)) return true;
    }
  }

  bool erase(std::int64_t key) {
    for (;;) {
      auto [link, node] = search(key);
      if (node == 0 || at(node).key != key) return false;
      Link next = at(node).next.load() & ~kMark;
      if (kBuild == Build::sound && !at(node).next.compare_exchange_strong(next, next | kMark))
        continue;
      if (link->compare_exchange_strong(node, next) || kBuild == Build::sound) return true;
    }
  }

  bool contains(std::int64_t key) {
    const Link node = search(key).node;
    return node != 0 && at(node).key == key;
  }

 private:
  using Link = std::uintptr_t;
  static constexpr Link kMark = 1;

  struct Node {
    std::int64_t key;
    std::atomic<Link> next;
  };

  struct Window {
    std::atomic<Link>* link;
    Link node;  // the first with at least the key
  };

  static Node& at(Link link) { return *reinterpret_cast<Node*>(link); }

  Window search(std::int64_t key) {
    Window window{&head_, head_.load()};
    while (window.node != 0) {
      const Link next = at(window.node).next.load();
      if ((next & kMark) == 0) {
        if (at(window.node).key >= key) break;
        window = {&at(window.node).next, next};
      } else if (window.link->compare_exchange_strong(window.node, next & ~kMark)) {
        window.node = next & ~kMark;
      } else {
        window = {&head_, head_.load()};
      }
    }
    return window;
  }

  std::atomic<Link> head_ = 0;
  NodePool<Node> nodes_;
};

}  // namespace heddle::catalog
