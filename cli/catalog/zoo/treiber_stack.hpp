// Treiber's stack ("Systems Programming: Coping with Parallelism", 1986). Popped nodes go to a free
// list, which is a second such stack, and each list's top carries a tag that every change raises.
//
// Broken: no tag. A pop that is held up before its CAS cannot tell that the top node has been
// popped, recycled and pushed again.
#pragma once

#include <atomic>
#include <cstdint>
#include <optional>
#include <utility>

#include "catalog/zoo/specimen.hpp"

namespace heddle::catalog {

template <Build kBuild>
class TreiberStack {
 public:
  TreiberStack() = default;
  TreiberStack(const TreiberStack&) = delete;
  TreiberStack& operator=(const TreiberStack&) = delete;
  ~TreiberStack() {
    for (Node* node = newest_.load(); node != nullptr;) delete std::exchange(node, node->older);
  }

  void push(std::int64_t value) {
    Node* node = take(free_).first;
    if (node == nullptr) {
      node = new Node;
      node->older = newest_.exchange(node, std::memory_order_relaxed);
    }
    node->value.store(value, std::memory_order_relaxed);
    put(top_, node);
  }

  std::optional<std::int64_t> pop() {
    const auto [node, value] = take(top_);
    if (node == nullptr) return std::nullopt;
    put(free_, node);
    return value;
  }

 private:
  // A slow thread may read a node that has since been recycled, so these are atomic.
  struct Node {
    std::atomic<Node*> next;
    std::atomic<std::int64_t> value;
    Node* older = nullptr;  // all nodes, for the destructor
  };

  // A pointer in the low 48 bits, and the tag above.
  using Top = std::uint64_t;
  static constexpr Top kOneTag = Top{1} << 48;

  static Node* node_of(Top top) { return reinterpret_cast<Node*>(top % kOneTag); }
  static Top after(Top top, Node* node) {
    const Top tag = kBuild == Build::sound ? top - top % kOneTag + kOneTag : 0;
    return tag | reinterpret_cast<Top>(node);
  }

  static void put(std::atomic<Top>& list, Node* node) {
    Top top = list.load(std::memory_order_relaxed);
    do {
      node->next.store(node_of(top), std::memory_order_relaxed);
    } while (!list.compare_exchange_weak(top, after(top, node)));
  }

  static std::pair<Node*, std::int64_t> take(std::atomic<Top>& list) {
    for (Top top = list.load(); node_of(top) != nullptr;) {
      Node* const node = node_of(top);
      Node* const next = node->next.load(std::memory_order_relaxed);
      const std::int64_t value = node->value.load(std::memory_order_relaxed);
      if (list.compare_exchange_weak(top, after(top, next))) return {node, value};
    }
    return {nullptr, 0};
  }

  std::atomic<Top> top_ = 0;
  std::atomic<Top> free_ = 0;
  std::atomic<Node*> newest_ = nullptr;
};

}  // namespace heddle::catalog
