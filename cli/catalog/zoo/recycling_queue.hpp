// Michael and Scott's queue ("Simple, Fast, and Practical Non-Blocking and Blocking Concurrent
// Queue Algorithms", 1996). Nodes are recycled, and every link carries a tag against ABA.
//
// Broken: a recycled node's link starts again from tag 0. An enqueue that is held up before its CAS
// can then hang its node on one that has left the queue and is not yet back in it.
#pragma once

#include <atomic>
#include <cstdint>
#include <mutex>
#include <optional>
#include <vector>

#include "catalog/zoo/node_pool.hpp"
#include "catalog/zoo/specimen.hpp"

namespace heddle::catalog {

template <Build kBuild>
class RecyclingQueue {
 public:
  RecyclingQueue() { head_ = tail_ = after(0, nodes_.make()); }

  void enqueue(std::int64_t value) {
    Node* const node = obtain();
    node->value = value;
    node->next = kBuild == Build::sound ? after(node->next, nullptr) : 0;
    for (;;) {
      Link tail = tail_;
      Link next = node_of(tail)->next;
      if (tail != tail_) continue;
      if (node_of(next) != nullptr) {
        tail_.compare_exchange_strong(tail, after(tail, node_of(next)));
      } else if (node_of(tail)->next.compare_exchange_strong(next, after(next, node))) {
        tail_.compare_exchange_strong(tail, after(tail, node));
        return;
      }
    }
  }

  std::optional<std::int64_t> dequeue() {
    for (;;) {
      Link head = head_;
      Link tail = tail_;
      Node* const next = node_of(node_of(head)->next);
      if (head != head_) continue;
      if (next == nullptr) return std::nullopt;
      if (node_of(head) == node_of(tail)) {
        tail_.compare_exchange_strong(tail, after(tail, next));
        continue;
      }
      const std::int64_t value = next->value;
      if (head_.compare_exchange_strong(head, after(head, next))) {
        const std::lock_guard lock(spare_mutex_);
        spare_.push_back(node_of(head));
        return value;
      }
    }
  }

 private:
  // A pointer in the low 48 bits, and the tag above.
  using Link = std::uint64_t;
  static constexpr Link kOneTag = Link{1} << 48;

  struct Node {
    std::atomic<Link> next;
    std::atomic<std::int64_t> value;
  };

  static Node* node_of(Link link) { return reinterpret_cast<Node*>(link % kOneTag); }
  static Link after(Link link, Node* node) {
    return (link - link % kOneTag + kOneTag) | reinterpret_cast<Link>(node);
  }

  Node* obtain() {
    const std::lock_guard lock(spare_mutex_);
    if (spare_.empty()) return nodes_.make();
    Node* const node = spare_.back();
    spare_.pop_back();
    return node;
  }

  std::atomic<Link> head_;
  std::atomic<Link> tail_;
  NodePool<Node> nodes_;
  std::mutex spare_mutex_;
  std::vector<Node*> spare_;
};

}  // namespace heddle::catalog
