#pragma once

#include <atomic>
#include <utility>

namespace heddle::catalog {

// Owns nodes until it is destroyed. For the specimens whose fault is not about memory, it stands in
// for the garbage collector that their textbooks assume.
template <class Node>
class NodePool {
 public:
  NodePool() = default;
  NodePool(const NodePool&) = delete;
  NodePool& operator=(const NodePool&) = delete;
  ~NodePool() {
    for (Entry* entry = newest_.load(); entry != nullptr;)
      delete std::exchange(entry, entry->older);
  }

  template <class... Args>
  Node* make(Args... args) {
    auto* const entry = new Entry{{args...}, nullptr};
    entry->older = newest_.exchange(entry, std::memory_order_relaxed);
    return &entry->node;
  }

 private:
  struct Entry {
    Node node;
    Entry* older;
  };

  std::atomic<Entry*> newest_ = nullptr;
};

}  // namespace heddle::catalog
