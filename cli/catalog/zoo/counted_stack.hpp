// A lock-free stack that frees popped nodes once no other pop is running, as in Williams's "C++
// Concurrency in Action", 7.2.2.
//
// Broken: a pop frees its node at once, while another pop may be about to read it.
#pragma once

#include <atomic>
#include <cstdint>
#include <optional>
#include <utility>

#include "catalog/zoo/specimen.hpp"

namespace heddle::catalog {

template <Build kBuild>
class CountedStack {
 public:
  CountedStack() = default;
  CountedStack(const CountedStack&) = delete;
  CountedStack& operator=(const CountedStack&) = delete;
  ~CountedStack() {
    free_all(top_.load());
    free_all(retired_.load());
  }

  void push(std::int64_t value) { put(top_, new Node{value, {}}); }

  std::optional<std::int64_t> pop() {
    ++popping_;
    Node* node = top_.load();
    while (node != nullptr && !top_.compare_exchange_strong(node, node->next.load())) {
    }
    const auto value = node != nullptr ? std::optional(node->value) : std::nullopt;
    if (--popping_ == 0 || kBuild == Build::broken) {
      delete node;
    } else if (node != nullptr) {
      put(retired_, node);
    }
    return value;
  }

 private:
  struct Node {
    std::int64_t value;
    std::atomic<Node*> next;
  };

  static void put(std::atomic<Node*>& list, Node* node) {
    Node* next = list.load();
    do {
      node->next.store(next);
    } while (!list.compare_exchange_weak(next, node));
  }

  static void free_all(Node* node) {
    while (node != nullptr) delete std::exchange(node, node->next.load());
  }

  std::atomic<Node*> top_ = nullptr;
  std::atomic<Node*> retired_ = nullptr;  // these wait for the destructor
  std::atomic<unsigned> popping_ = 0;
};

}  // namespace heddle::catalog
